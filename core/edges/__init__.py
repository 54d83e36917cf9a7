"""Reading (left, right, time) rows from files, arrays and data frames."""
