import pytest

from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.text import decode, read_text

TEXT = "name: Pompa główna\nrate: 1\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250"]
)
def test_every_way_of_saving_gives_the_same_text(tmp_path, encoding, newline):
    path = tmp_path / "a.yaml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("zawór zwrotny, łożysko", "cp1250"),
        ("čerpadlo a hřídel", "cp1250"),
        ("Kühler, 5 m³/h", "cp1252"),
        ("chaudière à côté", "cp1252"),
        ("rør og køler", "cp1252"),
        ("5 µm – 20 €", "cp1252"),
    ],
)
def test_the_code_page_is_told_by_the_language_that_it_spells(text, page):
    assert decode(text.encode(page), "a").text == text


@pytest.mark.parametrize(("text", "page"), [("pręt", "cp1250"), ("насосы", "cp1251")])
def test_a_doubtful_code_page_is_never_guessed_in_silence(text, page):
    with pytest.warns(ModelWarning, match="a.yaml does not mark its encoding.*UTF-8"):
        decode(text.encode(page), "a.yaml")


def test_accents_are_composed_so_that_like_names_are_equal():
    assert decode("zawo\u0301r".encode(), "a").text == "zawór"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04\x14\x00\xff\xfe", "not a text file"),
        (b"a line\nand another\x00", "not a text file: line 2"),
        (b"\xef\xbb\xbfa\n\xff", "line 2: this is not valid UTF-8"),
        ("żółć\n".encode() + b"\xb5", "line 2: this is not valid UTF-8"),
        (b"x" * 101, "larger than the limit"),
    ],
)
def test_unreadable_content_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a", max_bytes=100)


def test_a_folder_and_a_misspelt_file_are_explained(tmp_path):
    (tmp_path / "plant.yaml").touch()
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match=r"no such file. Did you mean 'plant.yaml'"):
        read_text(tmp_path / "plant.yml")
