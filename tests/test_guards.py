"""Other people's files: what is refused, and what stays text."""

import csv
import ctypes
import struct
import zipfile
from xml.sax.saxutils import escape

import pytest
from support import foreign
from support.blocks import Gain
from support.foreign import foreign_fmu
from support.hosting import zig_cc
from support.needs import linux
from support.systems import system

import seafmu
from seafmu import InputError
from seafmu.cli import main
from seafmu.fmu.archive import pack, unpack
from seafmu.fmu.platforms import host_platform
from seafmu.fmu.sources import c_string

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")
MARKUP = '</script><img src=x onerror="window.ran=1"><script>window.ran=1</script>{{7*7}}\''


def archive(path, files):
    path.write_bytes(pack(files))
    return path


def ssd(inside):
    return f'<SystemStructureDescription version="1.0"><System name="s">{inside}</System></SystemStructureDescription>'


class TestArchives:
    @pytest.mark.parametrize("suffix", [".fmu", ".ssp"])
    @pytest.mark.parametrize("name", ["../out", "a/../../out", "..\\out", "{folder}/out", "C:out"])
    def test_no_file_lands_outside(self, name, suffix, tmp_path):
        with pytest.raises(InputError, match="would land outside its folder"):
            seafmu.check(archive(tmp_path / f"a{suffix}", {name.format(folder=tmp_path): "x"}))
        assert not (tmp_path / "out").exists()

    def test_a_link_becomes_a_plain_file(self, tmp_path):
        link = zipfile.ZipInfo("link")
        link.create_system, link.external_attr = 3, 0o120777 << 16
        with zipfile.ZipFile(tmp_path / "a.fmu", "w") as file:
            file.writestr(link, str(tmp_path))
        unpacked = unpack(tmp_path / "a.fmu") / "link"
        assert (unpacked.is_symlink(), unpacked.read_text()) == (False, str(tmp_path))

    @pytest.mark.parametrize(
        ("claimed", "words"), [(2**31 + 1, "more than 2 GiB"), (2**28, "larger than 200 MiB"), (10, "is damaged")]
    )
    def test_the_size_is_limited_and_a_false_one_is_found(self, claimed, words, tmp_path):
        content = bytearray(pack({"modelDescription.xml": " " * 100_000}))
        struct.pack_into("<I", content, content.rindex(b"PK\1\2") + 24, claimed)
        (tmp_path / "a.fmu").write_bytes(content)
        with pytest.raises(InputError, match=words):
            seafmu.check(tmp_path / "a.fmu")

    def test_the_count_is_limited(self, tmp_path):
        with zipfile.ZipFile(tmp_path / "a.ssp", "w") as file:
            for number in range(50_001):
                file.writestr(str(number), "")
        with pytest.raises(InputError, match="50000 files, which is the limit"):
            seafmu.check(tmp_path / "a.ssp")

    def test_a_package_cannot_name_a_file_outside_it(self, tmp_path):
        source = foreign_fmu(tmp_path / "a.fmu").as_uri()
        files = {"SystemStructure.ssd": ssd(f'<Elements><Component name="a" source="{source}"/></Elements>')}
        with pytest.raises(InputError, match="lies outside the archive"):
            seafmu.check(archive(tmp_path / "a.ssp", files))


@pytest.mark.parametrize("kind", ["fmu", "ssd", "ssv", "osp"])
@pytest.mark.parametrize("external", [False, True])
def test_xml_entities_are_not_expanded(kind, external, write, tmp_path):
    laughs = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    entities = f'<!ENTITY e9 SYSTEM "{write("private.txt", "PRIVATE").as_uri()}">' if external else laughs
    text = f"<!DOCTYPE a [{entities}]><a>&e9;</a>"
    write("a.ssv", text)
    paths = {
        "fmu": archive(tmp_path / "a.fmu", {"modelDescription.xml": text}),
        "ssd": write("a.ssd", text),
        "ssv": write("b.ssd", ssd('<ParameterBindings><ParameterBinding source="a.ssv"/></ParameterBindings>')),
        "osp": write("OspSystemStructure.xml", text),
    }
    with pytest.raises(InputError, match=r"entities are not supported|entity (amplification|reference loop)") as caught:
        seafmu.check(paths[kind])
    assert "PRIVATE" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.ssd", ssd('<Elements><System name="s">' * 17 + "</System></Elements>" * 17), "more than 16 deep"),
        ("a.ssd", ssd("<Annotations>" * 5000 + "</Annotations>" * 5000), "not well-formed XML"),
        (
            "a.ssd",
            ssd('<Elements><Component name="c" source="a.ssd" type="application/x-ssp-definition"/></Elements>'),
            "more than 16 deep",
        ),
        ("a.ssd", ssd(f"<Elements>{''.join(f'<System name={str(n)!r}/>' for n in range(10_001))}</Elements>"), "10000"),
        ("a.toml", "description = " + "[" * 5000 + "]" * 5000, r"a\.toml"),
    ],
    ids=["systems", "elements", "itself", "count", "toml"],
)
def test_nesting_is_limited(name, text, words, write):
    with pytest.raises(InputError, match=words):
        seafmu.check(write(name, text))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.json", "[" * 200_000, "nested too deeply"),
        ("a.yaml", "[" * 600, "not valid YAML"),
        ("a.yaml", "events: !!python/object/apply:builtins.list [[]]", "not valid YAML"),
        (
            "a.yaml",
            "description: [&a0 [x], "
            + ", ".join(f"&a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(30))
            + "]\nevents: [{time: 1, model: a, variable: u, action: override, value: *a30}]",
            "not a single value",
        ),
    ],
    ids=["deep json", "deep yaml", "python tag", "aliases"],
)
def test_a_scenario_is_plain_data(name, text, words, write):
    with pytest.raises(InputError, match=words):
        seafmu.load_system(system({"a": Gain}), write(name, text))


def test_check_and_describe_do_not_load_the_binary(tmp_path, monkeypatch):
    linux()
    telltale = '__attribute__((constructor)) static void tell(void) { fclose(fopen(getenv("TELLTALE"), "w")); }'
    monkeypatch.setattr(foreign, "zig_cc", lambda source, *rest, **more: zig_cc(source + telltale, *rest, **more))
    monkeypatch.setenv("TELLTALE", str(tmp_path / "loaded"))
    monkeypatch.setattr("logging.root.manager.loggerDict", {})  # The command line sets up a logger of its own.
    fmu = foreign_fmu(tmp_path / "a.fmu")
    for verb in ("check", "describe"):
        with pytest.raises(SystemExit) as ended:
            main([verb, str(fmu)])
        assert (ended.value.code, (tmp_path / "loaded").exists()) == (0, False)
    seafmu.run(fmu, stop=1)
    assert (tmp_path / "loaded").exists()


class TestText:
    def test_in_the_report(self, page, tmp_path):
        fmu = foreign_fmu(tmp_path / "a.fmu", rename={"y": escape(MARKUP, {'"': "&quot;"})})
        named = vars(system({"<img src=x>": fmu})) | {"name": MARKUP, "description": MARKUP, "allow_unconnected": True}
        seafmu.run(seafmu.System(**named), out=tmp_path)
        page.goto((tmp_path / "report.html").as_uri())
        page.locator("#choices input[value*='onerror']").check()
        assert MARKUP in page.locator("h1").inner_text()
        assert page.evaluate("[window.ran, document.querySelectorAll('img').length]") == [None, 0]

    def test_in_the_header_of_the_table(self, tmp_path):
        fmu = foreign_fmu(tmp_path / "a.fmu", rename={"y": "a,&quot;b&quot;&#10;c"})
        named = vars(system({"=1+1": fmu}, values={"=1+1.u": 4})) | {"allow_unconnected": True}
        results = seafmu.run(seafmu.System(**named), out=tmp_path, report=False)
        header, *rows = csv.reader((tmp_path / "results.csv").read_text().splitlines())
        assert rows[-1][header.index('\'=1+1.a,"b" c')] == "4"
        assert results['=1+1.a,"b"\nc'][-1] == 4

    def test_in_generated_c(self):
        text = '"; int broken = ; /* ??/ \\ %s\n#error sjø\x017'
        source = f'__attribute__((visibility("default"))) const char *text = {c_string(text)};'
        linux()
        library = ctypes.CDLL(str(zig_cc(source, f"text{host_platform().extension}", "-shared", "-std=c11")))
        assert ctypes.c_char_p.in_dll(library, "text").value.decode() == text
