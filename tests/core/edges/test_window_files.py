import pytest

import core
from core import InputError


@pytest.mark.parametrize(
    "content",
    [
        "1,2\n,4\n5,\n",
        "\ufeffStart,End\r\n1,2\r\n\r\n,4\r\n5,",
        '# windows\nfrom;to\n"1"; 2;\n;4\n5;\n',
        "1\t2\n\t4\n5\t\n".encode("utf-16"),
        "end,start,butterflies\n2,1,0\n4,,0\n,5,0\n",
    ],
)
def test_windows_as_saved(save, content):
    assert core.read_windows(save(content)) == [("1", "2"), (None, "4"), ("5", None)]


@pytest.mark.parametrize("gap", [",", " "])
def test_a_space_inside_a_time_is_kept(save, gap):
    window = ("2021-01-31 10:00:00", "2021-02-01")
    assert core.read_windows(save(gap.join(window))) == [window]


def test_an_empty_file_has_no_windows(save):
    assert core.read_windows(save("")) == []


@pytest.mark.parametrize("line", ["3", "3,4,5"])
def test_a_line_that_is_no_window_is_named(save, line):
    with pytest.raises(InputError, match=r"line 3.*start,end"):
        core.read_windows(save(f"1,2\n\n{line}\n"))
