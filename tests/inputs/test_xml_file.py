"""XML in any encoding, and what is refused before it is understood."""

import pytest

from relhelpers import InputError
from relhelpers.inputs import xml_file
from relhelpers.inputs.xml_file import MAX_DEPTH, read_xml


@pytest.mark.parametrize(
    ("declared", "saved", "name"),
    [
        ("UTF-8", "utf-8-sig", "Kühler"),
        ("UTF-16", "utf-16", "ポンプ"),
        ("UTF-16BE", "utf-16-be", "ポンプ"),
        ("UTF-32", "utf-32-le", "ポンプ"),
        ("UTF-32", "utf-32-be", "ポンプ"),
        ("Shift_JIS", "cp932", "ポンプ①"),
        ("EUC-JP", "euc_jp", "弁"),
        ("ISO-2022-JP", "iso2022_jp", "弁"),
        ("GB2312", "gbk", "阀门"),
        ("windows-1251", "cp1251", "Насос"),
        ("ISO-8859-1", "cp1252", "cœur"),
        ("IBM500", "cp500", "Kühler"),
        ("UTF-8", "utf-16", "Kühler"),  # saved again by an editor
        ("Shift_JIS", "utf-8-sig", "ポンプ"),
        ("ISO-8859-1", "utf-16-le", "Kühler"),
        ("utf-16", "utf-8", "Kühler"),
        ("UTF-8", "cp1252", "Kühler"),
    ],
)
def test_every_encoding_gives_the_same_names_and_lines(declared, saved, name):
    text = f'<?xml version="1.0" encoding="{declared}"?>\r\n<a>\r\n<b name="{name}"/></a>\r\n'
    (child,) = read_xml(text.encode(saved), "f.xml").children
    assert (child.attributes, child.line) == ({"name": name}, 3)


def test_a_doctype_and_namespaces_change_nothing():
    text = (
        b'<!DOCTYPE a SYSTEM\n"absent.dtd">\n<a xmlns="urn:a" xmlns:x="urn:x"><x:b>&lt;</x:b></a>'
    )
    root = read_xml(text, "f.xml")
    assert (root.tag, root.line, root.children[0].tag, root.children[0].text) == (
        "a",
        3,
        "x:b",
        "<",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "1">]>\n<a b="&x;"/>', "line 1: .*entity"),
        ('<!DOCTYPE a SYSTEM "absent.dtd">\n<a b="1&x;"/>', "line 2: .*undefined entity"),
        ("<a>\n<b>\n</a>", "line 3: .*<b> of line 2 is not closed"),
        ("<a>\n<xi:include/></a>", "line 2: .*xi:include"),
        ("<a>" * (MAX_DEPTH + 1), f"more than {MAX_DEPTH} deep"),
        ("<a>" + "<b/>" * 1000, "more than 1,000 elements"),
        ('<?xml version="1.0" encoding="zlib"?><a/>', "encoding 'zlib' is unknown"),
        (" \n", "empty"),
    ],
)
def test_refusals(text, message, monkeypatch):
    monkeypatch.setattr(xml_file, "MAX_ELEMENTS", 1000)
    with pytest.raises(InputError, match=f"f.xml.*{message}"):
        read_xml(text.encode(), "f.xml")
