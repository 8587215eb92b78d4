from tests.known import disagreements, known_optima


def textbook_rows(data):
    return [row for row in known_optima(data, "ccnfp") if row["method"] == "textbook-dp"]


def test_full_reproduces_every_textbook_row(data):
    assert disagreements(data, textbook_rows(data), method="full", backend="c") == []


def test_numba_reproduces_a_sample(data):
    assert disagreements(data, textbook_rows(data)[::13], method="full", backend="numba") == []
