import shutil
import zipfile

import pytest
from support.blocks import Clock, Gain
from support.fmus import built
from support.foreign import foreign_fmu
from support.quirky import quirky_fmu
from support.systems import command, run_noting

import seafmu
from seafmu import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*(left unconnected|s is assumed)")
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
    with pytest.warns(seafmu.SeafmuWarning, match="the mapping leaves out 'spare', 'b.k'"):
        assert (last(path, "a.y"), last(path, "b.y")) == (3 * 2, 3 * 1)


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
        ('<d:Component name="a"/>', "", "a has no source"),
        (
            gain("a.b") + gain("a"),
            link("a.b.y", "a.u", "<c:BooleanMappingTransformation/>"),
            "only in a parameter mapping",
        ),
        (gain("a", binding(values(u='<v:Real value="1" unit="s"/>'))), "", "s cannot be converted to m"),
        ('<d:SignalDictionaryReference name="bus"/>', "", "SignalDictionaryReference is not supported"),
        ('<d:Component name="a" source="a.mo" type="text/x-modelica"/>', "", "'text/x-modelica'.* not supported"),
        (
            '<d:Component name="a" source="a.fmu" implementation="ScheduledExecution"/>',
            "",
            "'ScheduledExecution' are not supported",
        ),
        ('<d:Component name="a" source="gone.fmu"/>', "", "no file 'gone.fmu'"),
        ('<d:Component name="a" source="ftp://example.invalid/a.fmu"/>', "", "'ftp:' are not supported"),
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


def quirky(name, inside="", file="q.fmu", **kinds):
    return f'<d:Component name="{name}" source="{file}">{connectors(**kinds)}{inside}</d:Component>'


def real(value, unit=""):
    return f'<v:Real value="{value}" unit="{unit}"/>'


def mapping(*entries):
    items = "".join(f'<m:MappingEntry source="{a}" target="{b}">{inside}</m:MappingEntry>' for a, b, inside in entries)
    return f'<d:ParameterMapping><m:ParameterMapping version="1.0">{items}</m:ParameterMapping></d:ParameterMapping>'


def test_names_that_match_nothing_that_can_be_set_are_ignored_and_named(ssd, tmp_path):
    quirky_fmu(tmp_path / "q.fmu", rename={"u": "in_1", "w": "in_2"})
    given = values(kk=real(5), twice=real(9), **{"in": real(7), "in_1": real(2)}, blob='<v:Binary value="00"/>')
    row, notices = run_noting(ssd(quirky("a", binding(given))))
    assert row["a.y"] == 2
    assert "nothing uses the parameter 'kk', 'in', 'blob'" in notices
    assert "the FMU computes 'twice'" in notices


def test_a_connector_is_never_a_port(ssd, tmp_path):
    quirky_fmu(tmp_path / "q.fmu", rename={"u": "in_1", "w": "in_2", "y": "out_1", "now": "out_2"})
    elements = quirky("a", out="output") + quirky("b", **{"in": "input"})
    with pytest.raises(InputError, match=r"a \(Quirky\) has no variable 'out'"):
        seafmu.check(ssd(elements, link("a.out", "b.in")))


@pytest.mark.parametrize(
    ("own", "stated", "given", "expected", "notice"),
    [
        ("", "m", real(500, "mm"), 0.5, ""),
        ("", "fathom", real(1.8288, "[m]"), 1, ""),
        ('unit="Pa"', "", real(1, "bar"), 201325, ""),  # Only the FMU defines it.
        ('unit="K" relativeQuantity="true"', "K", real(5, "degC"), 5, ""),
        ('unit="m"', "mm", real(500, "mm"), 0.5, "The FMU's unit is taken"),
        ("", "", real(500, "mm"), 500, "declares no unit, so it gets the number in mm"),
        ("", "", real("-INF"), -float("inf"), ""),
    ],
)
def test_the_unit_of_a_binding(own, stated, given, expected, notice, ssd, tmp_path):
    quirky_fmu(tmp_path / "q.fmu", k=own)
    row, notices = run_noting(ssd(quirky("a", binding(values(k=given)), k=f"parameter {stated}")), record="a.k")
    assert row["a.k"] == pytest.approx(expected)
    assert notice in notices if notice else not notices


def test_a_connectors_unit_serves_values_and_results_where_the_fmu_has_none(ssd, tmp_path):
    quirky_fmu(tmp_path / "q.fmu")
    results = seafmu.run(ssd(quirky("a", w="input kN", y="output kN")), set={"a.w": "2 MN"})
    assert (results["a.y"][-1], results.evaluate("a.y")[-1]) == (2000, 2e6)


def test_a_unit_passes_a_system_connector_that_has_none(ssd):
    head = connectors(level="input") + binding(values(level=real(50, "cm")))
    assert last(ssd(gain("a"), link("level", "a.u"), head), "a.y") == 0.5


def test_an_fmu_that_is_swapped_in_has_its_units_converted(ssd, tmp_path):
    quirky_fmu(tmp_path / "q.fmu", u='unit="mm"')
    path = ssd(CLOCK + gain("a"), link("clock.millimetres", "a.u"))
    assert seafmu.run(path, swap={"a": tmp_path / "q.fmu"}, algorithm="gauss-seidel")["a.y"][-1] == pytest.approx(2000)


def test_a_bound_value_keeps_its_meaning_for_an_fmu_that_is_swapped_in(ssd, tmp_path):
    for unit in ("kN", "N", "K"):
        quirky_fmu(tmp_path / f"{unit}.fmu", w=f'unit="{unit}"')
    bound = binding(values(w='<v:Real value="5"/>'))
    path = ssd(f'<d:Component name="a" source="kN.fmu">{bound}</d:Component>')
    assert seafmu.run(path)["a.y"][-1] == 5
    assert seafmu.run(path, swap={"a": tmp_path / "N.fmu"})["a.y"][-1] == 5000
    row, notices = run_noting(path, swap={"a": tmp_path / "K.fmu"})  # A force means nothing to a temperature.
    assert (row["a.y"], notices) == (0, "Values that the swapped-in components lack are left out: a.w.")


def test_mappings_transform_booleans_integers_and_enumerations(ssd, tmp_path):
    foreign_fmu(tmp_path / "q.fmu")

    def table(kind, source, target):
        return f'<c:{kind}MappingTransformation><c:MapEntry source="{source}" target="{target}"/></c:{kind}MappingTransformation>'

    given = values(b='<v:Boolean value="0"/>', i='<v:Integer value="2"/>', e='<v:Enumeration value="mid"/>')
    entries = [("b", "flag", table("Boolean", "false", "true")), ("i", "increment", table("Integer", 2, 5))]
    entries += [("e", "mode", table("Enumeration", "mid", "middle")), ("i", "gain", ""), ("gone", "u", "")]
    row, notices = run_noting(ssd(quirky("a", binding(given, "", mapping(*entries)))), step=2, record="*")
    assert [row[f"a.{name}"] for name in ("done", "count", "next", "gain")] == [0, 5, 3, 2]
    assert "the parameter set has no value for 'gone'" in notices
    with pytest.raises(InputError, match="two parameters are mapped to 'gain'"):
        seafmu.check(ssd(quirky("a", binding(given, "", mapping(("i", "gain", ""), ("b", "gain", ""))))))


def test_a_parameter_set_may_lie_inside_the_component(ssd, tmp_path):
    quirky_fmu(tmp_path / "q.fmu", files={"resources/set.ssv": values(w=real(8))})
    assert last(ssd(quirky("a", binding("", 'source="resources/set.ssv" sourceBase="component"'))), "a.y") == 8


def test_a_value_goes_to_all_that_share_its_name(ssd):
    head = connectors(**{"a.u": "input"}) + binding(values(**{"a.u": real(4)}))
    path = ssd(gain("a") + gain("b"), '<d:Connection startConnector="a.u" endElement="b" endConnector="u"/>', head)
    assert (last(path, "a.y"), last(path, "b.y")) == (4, 4)


class TestTheSystemsOwnConnectors:
    @pytest.fixture
    def path(self, ssd):
        doubled = '<c:LinearTransformation factor="2"/>'
        links = link("level", "a.u") + link("level", "b.u", doubled) + link("b.y", "result", doubled)
        return ssd(gain("a") + gain("b"), links, connectors(level="input cm", result="output mm", spare="input"))

    def test_they_are_set_and_recorded_in_their_own_units(self, path):
        row, _ = run_noting(path, set={"level": 50}, record=["level", "result", "a.y"])
        assert row == {"time": 2, "a.y": 0.5, "level": 50, "result": 2000}
        assert run_noting(path, set={"level": "2 m"})[0]["result"] == 8000

    def test_they_serve_events_simulations_and_studies(self, path, write):
        with seafmu.Simulation(path) as simulation:
            simulation["level"] = "1 m"
            simulation.step()
            assert (simulation["result"], simulation["level"]) == (4000, 100)
        metric = 'metrics.y = { of = "result", statistic = "final", unit = "m" }'
        study = write("a.study.toml", f'system = "{path.name}"\ngrid.level = ["1 m", "2 m"]\n{metric}')
        assert seafmu.run_study(study, workers=1)["y"].tolist() == [4, 8]

    def test_their_values_are_exported(self, path, tmp_path):
        seafmu.export(seafmu.load_system(path).with_values({"level": 50}), "toml", tmp_path / "flat.toml")
        assert last(tmp_path / "flat.toml", "b.y") == 1

    @pytest.mark.parametrize(("name", "message"), [("result", "is driven by b.y"), ("spare", "leads to no FMU")])
    def test_a_value_that_would_be_lost_is_refused(self, path, name, message):
        with pytest.raises(InputError, match=message):
            seafmu.run(path, set={name: 1})


def test_variants_of_an_archive_and_systems_by_their_id(ssd, tmp_path, write):
    with zipfile.ZipFile(tmp_path / "it.ssp", "w") as archive:
        archive.write(tmp_path / "resources" / "my gain.fmu", "resources/my gain.fmu")
        for name, level in (("SystemStructure.ssd", 1), ("Deep.ssd", 2)):
            archive.write(ssd(gain("a", binding(values(u=real(level)))), name=name), name)
    assert [last(f"{tmp_path}/it.ssp{variant}", "a.y") for variant in ("", "#Deep.ssd", "#Deep")] == [1, 2, 2]
    assert "Did you mean 'Deep.ssd'" in command("check", "it.ssp#Deap.ssd", cwd=tmp_path).stderr
    assert seafmu.describe(f"{tmp_path}/it.ssp#Deep.ssd").title == "it-Deep"
    study = write("a.study.toml", 'system = "it.ssp#Deep.ssd"\nmetrics.y = { of = "a.y", statistic = "max" }')
    assert seafmu.run_study(study, workers=1)["y"][0] == 2

    box = '<d:Component name="deep" type="application/x-ssp-package" source="it.ssp#Deep.ssd"/>'
    box = f'<d:System name="box" id="pattern"><d:Elements>{box}</d:Elements></d:System>'
    again = f'<d:Component name="again" type="application/x-ssp-definition" source="#pattern">{binding(values(**{"deep.a.k": real(5)}))}</d:Component>'
    path = ssd(box + again, name="outer.ssd")
    assert (last(path, "box.deep.a.y"), last(path, "again.deep.a.y")) == (2, 10)


def test_an_export_names_each_connection_that_ssp_forbids(tmp_path, write):
    quirky_fmu(tmp_path / "q.fmu")
    text = 'components = { a = "q.fmu", b = "q.fmu", c = "q.fmu" }\nallow_unconnected = true\n'
    case = write("a.toml", text + 'connections.b.k = "a.twice"\nconnections.c.k = "a.k"')
    with pytest.warns(seafmu.SeafmuWarning):
        notices = seafmu.export(case, "ssp", tmp_path / "a.ssp")
    (notice,) = [notice for notice in notices if "SSP allows no" in notice]
    assert "a.k, of the kind parameter, to c.k" in notice
