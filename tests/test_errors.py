import pickle

from relhelpers.errors import InputError, Place, nearest_name


def test_text_alone_is_the_whole_message():
    assert InputError("No rate.").args == ("No rate.",)


def test_kind_and_place_survive_the_journey_between_processes():
    sent = InputError("gone.", kind="missing file", place=Place("a.yaml", 3), remedy="Look.")
    error = pickle.loads(pickle.dumps(sent))
    assert (error.kind, error.place) == ("missing file", ("a.yaml", 3))
    assert str(error) == "a.yaml, line 3: gone. Look."
    assert str(error.with_remedy("Ask.")) == "a.yaml, line 3: gone. Ask."


def test_nearest_name_is_none_when_nothing_is_close():
    assert nearest_name("pmup", ["Pump", "valve"]) == "Pump"
    assert nearest_name("boiler", ["Pump", "valve"]) is None
