import shutil
import zipfile

import pytest
from support.blocks import Clock, Gain
from support.fmus import built
from support.foreign import foreign_fmu

import seafmu
from seafmu import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")
NAMESPACES = " ".join(
    f'xmlns:{prefix}="http://ssp-standard.org/SSP1/SystemStructure{name}"'
    for prefix, name in {"d": "Description", "c": "Common", "v": "ParameterValues", "m": "ParameterMapping"}.items()
)


def connectors(**kinds):
    typed = {name: (*kind.split(), "")[:2] for name, kind in kinds.items()}
    items = (
        f'<d:Connector name="{n}" kind="{kind}"><c:Real unit="{unit}"/></d:Connector>'
        for n, (kind, unit) in typed.items()
    )
    return f"<d:Connectors>{''.join(items)}</d:Connectors>"


def values(**parameters):
    items = "".join(f'<v:Parameter name="{name}">{value}</v:Parameter>' for name, value in parameters.items())
    return (
        f'<v:ParameterSet {NAMESPACES} version="1.0" name="set"><v:Parameters>{items}</v:Parameters></v:ParameterSet>'
    )


def binding(content="", attributes="", mapping=""):
    inline = f"<d:ParameterValues>{content}</d:ParameterValues>" if content else ""
    return f"<d:ParameterBindings><d:ParameterBinding {attributes}>{inline}{mapping}</d:ParameterBinding></d:ParameterBindings>"


def link(start, end, inside="", attributes=""):
    for side, name in (("start", start), ("end", end)):
        element, _, connector = name.rpartition(".")
        attributes += f' {side}Element="{element}"' * bool(element) + f' {side}Connector="{connector}"'
    return f"<d:Connection {attributes}>{inside}</d:Connection>"


def gain(name, more=""):
    return f'<d:Component name="{name}" source="resources/my%20gain.fmu">{connectors(u="input", y="output")}{more}</d:Component>'


CLOCK = f'<d:Component name="clock" source="resources/clock.fmu">{connectors(now="output", millimetres="output")}</d:Component>'


@pytest.fixture
def ssd(write, tmp_path):
    (tmp_path / "resources").mkdir()
    shutil.copy(built(Gain), tmp_path / "resources" / "my gain.fmu")
    shutil.copy(built(Clock), tmp_path / "resources" / "clock.fmu")

    def ssd(elements, links="", head="", version="1.0", name="SystemStructure.ssd"):
        units = '<d:Units><c:Unit name="fathom"><c:BaseUnit m="1" factor="1.8288"/></c:Unit></d:Units>'
        body = f'<d:System name="top">{head}<d:Elements>{elements}</d:Elements><d:Connections>{links}</d:Connections></d:System>'
        start = f'<d:SystemStructureDescription {NAMESPACES} name="it" version="{version}">'
        return write(name, f'{start}{body}{units}<d:DefaultExperiment stopTime="2"/></d:SystemStructureDescription>')

    return ssd


def last(path, name):
    return seafmu.run(path, algorithm="gauss-seidel")[name][-1]


def test_nested_systems_with_units_and_transformations_on_the_way(ssd, tmp_path):
    inner = link("in", "gain.u", '<c:LinearTransformation factor="3" offset="1"/>') + link("out", "gain.y")
    box = connectors(**{"in": "input fathom", "out": "output"}) + f"<d:Elements>{gain('gain')}</d:Elements>"
    box = f'<d:System name="box">{box}<d:Connections>{inner}</d:Connections></d:System>'
    links = link("clock.millimetres", "box.in", '<c:LinearTransformation offset="10"/>') + link("box.out", "tail.u")
    path = ssd(CLOCK + box + gain("tail"), links)
    expected = 3 * (2 + 10 * 1.8288) + 1
    assert last(path, "box.gain.y") == last(path, "tail.y") == pytest.approx(expected)
    assert last(tmp_path, "tail.y") == pytest.approx(expected)
    archive = shutil.make_archive(tmp_path.parent / tmp_path.name, "zip", tmp_path)
    assert last(shutil.move(archive, tmp_path / "it.ssp"), "tail.y") == pytest.approx(expected)
    assert seafmu.run(path, set={"box.gain.k": 0})["tail.y"][-1] == 0


def test_unit_conversion_can_be_suppressed(ssd):
    path = ssd(CLOCK + gain("gain"), link("clock.millimetres", "gain.u", attributes='suppressUnitConversion="true"'))
    assert last(path, "gain.y") == 2000


def test_outer_values_win_and_are_converted_and_mapped(ssd, write):
    write(
        "resources/all.ssv",
        values(depth='<v:Real value="50" unit="cm"/>', spare='<v:Real value="1"/>', **{"b.k": '<v:Real value="7"/>'}),
    )
    entry = '<m:MappingEntry source="depth" target="level"><c:LinearTransformation factor="4"/></m:MappingEntry>'
    write("resources/map.ssm", f'<m:ParameterMapping {NAMESPACES} version="1.0">{entry}</m:ParameterMapping>')
    own = binding(values(k='<v:Real value="3"/>', u='<v:Real value="1"/>'))
    head = connectors(level="input m") + binding(
        "", 'source="resources/all.ssv"', '<d:ParameterMapping source="resources/map.ssm"/>'
    )
    path = ssd(gain("a", own) + gain("b", own), link("level", "a.u"), head)
    with pytest.warns(seafmu.SeafmuWarning, match="nothing uses the parameter 'spare'"):
        assert (last(path, "a.y"), last(path, "b.y")) == (3 * 2, 7 * 1)


def test_a_component_may_be_another_system_file_and_a_binding_may_have_a_prefix(ssd):
    ssd(gain("gain"), link("gain.y", "out"), connectors(out="output"), name="inner.ssd")
    inner = f'<d:Component name="inner" type="application/x-ssp-definition" source="inner.ssd">{connectors(out="output")}</d:Component>'
    path = ssd(
        inner + gain("tail"),
        link("inner.out", "tail.u"),
        binding(values(u='<v:Real value="6"/>'), 'prefix="inner.gain."'),
    )
    assert last(path, "tail.y") == 6


def test_ssp_2_with_fmi_3_types_and_arrays(ssd, tmp_path):
    foreign_fmu(tmp_path / "three.fmu", 3)
    given = values(
        vector='<v:Float32 value="1 2 3"/>',
        tiny='<v:UInt8 value="9"/>',
        mode='<v:Enumeration value="middle"/>',
        name='<v:String value="$5"/>',
        flag='<v:Boolean value="true"/>',
    )
    ports = '<d:Connectors><d:Connector name="vector" kind="input"/><d:Connector name="doubled" kind="output"/></d:Connectors>'
    elements = "".join(
        f'<d:Component name="{n}" source="three.fmu">{ports}{more}</d:Component>'
        for n, more in (("a", binding(given)), ("b", ""))
    )
    results = seafmu.run(ssd(elements, link("a.doubled", "b.vector"), version="2.0"))
    found = [results[name][-1] for name in ("b.doubled[3]", "a.small", "a.next", "a.greeting", "a.done")]
    assert found == [12, 10, 3, "hello $5", 0]


@pytest.mark.parametrize(
    ("elements", "links", "message"),
    [
        (
            gain("a", binding(values(kk='<v:Real value="1"/>'))),
            "",
            r"SystemStructure.ssd, line 1: a \(Gain\) has no variable 'kk'",
        ),
        (gain("a", binding(values(u='<v:Real value="1" unit="s"/>'))), "", "s cannot be converted to m"),
        ('<d:SignalDictionaryReference name="bus"/>', "", "SignalDictionaryReference is not supported"),
        ('<d:Component name="a" source="a.mo" type="text/x-modelica"/>', "", "'text/x-modelica'.* not supported"),
        (
            '<d:Component name="a" source="a.fmu" implementation="ModelExchange"/>',
            "",
            "'ModelExchange' are not supported",
        ),
        ('<d:Component name="a" source="gone.fmu"/>', "", "no file 'gone.fmu'"),
        ('<d:Component name="a" source="proxyfmu://localhost?file=a.fmu"/>', "", "'proxyfmu:' are not supported"),
        (
            CLOCK + gain("a"),
            link("clock.now", "a.u", "<c:IntegerMappingTransformation/>"),
            "IntegerMappingTransformation is not",
        ),
        (CLOCK + gain("a"), link("clock.now", "a.u") + link("clock.millimetres", "a.u"), "a.u is driven twice"),
        (CLOCK + gain("a"), link("clock.noww", "a.u"), "no connector 'clock.noww'"),
        (
            '<d:Component name="a" type="application/x-ssp-definition" source="SystemStructure.ssd"/>',
            "",
            "nested more than 16",
        ),
    ],
)
def test_what_is_wrong_or_not_supported_is_refused_by_name(ssd, elements, links, message):
    with pytest.raises(InputError, match=message):
        seafmu.check(ssd(elements, links))


def test_an_archive_cannot_name_a_file_outside_itself(ssd, tmp_path):
    path = ssd(f'<d:Component name="a" source="{(tmp_path / "resources" / "clock.fmu").as_uri()}"/>')
    with zipfile.ZipFile(tmp_path / "it.ssp", "w") as archive:
        archive.write(path, path.name)
    with pytest.raises(InputError, match=r"it\.ssp: SystemStructure\.ssd, line 1: .* lies outside the archive"):
        seafmu.check(tmp_path / "it.ssp")
