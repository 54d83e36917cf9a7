import pytest

from core import InputError, SettingsError
from tests.reading import rows_of

DAY = 1612051200  # 2021-01-31


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("2021-01-31,a,b", ("a", "b", DAY)),
        (f"1,{DAY},2", ("1", "2", DAY)),
        ("5,a,b", ("a", "b", 5)),
        ("1,20009999,3", ("1", "20009999", 3)),
        ("1,20210131,3", ("1", "3", DAY)),
        ("1,2,3", ("1", "2", 3)),
        ("step,timestamp,node\n1,2,3", ("1", "3", 2)),
        (f"1,2,4.5,{DAY}", ("1", "2", DAY)),
        (f"{DAY + 9},2,{DAY}", (str(DAY + 9), "2", DAY)),
        (f"userId,movieId,rating,timestamp\n1,2,4.5,{DAY}", ("1", "2", DAY)),
        ("date,from,to,notes\n2021-01-31,a,b,late", ("a", "b", DAY)),
        ("id,CustomerID,colour,sku,created_at\n1,a,red,b,2021-01-31", ("a", "b", DAY)),
        ("from,to,time,unused\na,b,5,", ("a", "b", 5)),
        ("Date,Time,from,to\n31/01/2021,1:00 PM,a,b", ("a", "b", DAY + 13 * 3600)),
        ("a,b,2021-01-31,00:01", ("a", "b", DAY + 60)),
        ("Käufer,Ware,Zeitpunkt\na,b,5", ("a", "b", 5)),
    ],
)
def test_plain_columns_are_inferred(read, text, row):
    assert rows_of(read(text)) == [row]


def test_the_choice_is_shown_with_a_row(read, said):
    edges = read("When,Who,What\n5,a,b\n")
    assert (edges.left_label, edges.right_label) == ("Who", "What")
    assert 'left is "Who", right is "What" and time is "When", as in "a", "b", "5"' in said.notes


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c,2021-01-31",
        "a,2021-01-31,2021-02-01",
        f"{DAY},2,3,{DAY},5",
        "1,2,c",
        "user,item,rating\n1,2,5",
        "user,order_id,item,time\na,1,b,5",
        "user,item,start_time,end_time\na,b,1,2",
    ],
)
def test_doubtful_columns_are_listed(read, text):
    with pytest.raises(InputError, match=r"--columns LEFT,RIGHT,TIME.*\n +1 .*such as"):
        read(text)


def test_a_rating_does_not_stand_in_for_an_empty_id(read, said):
    with pytest.raises(InputError, match="No row has all"):
        read("date,user,item,rating\n2021-01-31,,b,4\n")
    read("date,item,rating\n2021-01-31,b,4\n")
    assert '"rating" is read as an id' in said.warnings


@pytest.mark.parametrize("columns", ["c,A,d", "3,1,4", " C , 1 , D ", ["c", 1, "d"]])
def test_columns_are_named_or_numbered(read, columns):
    assert rows_of(read("a,b,c,d\nw,x,y,5\n", columns=columns)) == [("y", "w", 5)]


@pytest.mark.parametrize(
    ("columns", "error", "message"),
    [
        ("a,c", SettingsError, "three names"),
        ("a,z,c", InputError, 'no column "z"'),
        ("a,2,9", InputError, 'no column "9"'),
        ("a,1,c", InputError, "twice"),
        ("a,b,c", InputError, 'several columns are named "b"'),
    ],
)
def test_wrong_columns_are_refused(read, columns, error, message):
    with pytest.raises(error, match=message):
        read("a,b,b,c\nw,x,y,5\n", columns=columns)
