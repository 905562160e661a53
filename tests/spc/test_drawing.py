"""What the charts draw."""

import numpy as np
import vl_convert

from inspect_app.i18n import speaking
from inspect_app.reports.charts.capability import bars, capability_histogram, probability_plot
from inspect_app.reports.charts.control import control_panels, drawn_points
from inspect_app.spc import analyse
from inspect_app.threads.model import SortingGroup


def svg(chart):
    return vl_convert.vegalite_to_svg(chart.to_dict())


def test_thinning_keeps_every_signal_and_extreme():
    values = np.random.default_rng(1).normal(size=100_000)
    result = analyse(values)
    drawn = drawn_points(result, result.location, None, slice(None))
    assert len(drawn) < 5000
    assert set(drawn.point[drawn.signal != ""]) == {point for points in result.signals.values() for point in points}
    assert {1, 100_000, values.argmin() + 1, values.argmax() + 1} <= set(drawn.point)


def test_a_flood_of_signals_does_not_hide_a_lone_one():
    values = np.random.default_rng(1).uniform(-1, 1, 100_000)
    values[:50_000] += 9
    values[80_000] = 3.1
    result = analyse(values, baseline=(0, 1))
    drawn = drawn_points(result, result.location, None, slice(None))
    assert len(drawn) < 5000
    assert "Rule 1" in drawn.set_index("point").signal[80_001]
    assert drawn_points(result, result.location, None, slice(100, 200)).point.tolist() == list(range(101, 201))


def test_a_signal_names_its_rule_and_piece_and_has_its_own_shape():
    result = analyse([1.0, 1.5, 1.0, 1.5, 9.0], baseline=4)
    with speaking("ru"):
        location, _ = control_panels(result, "mm", lambda places: [f"S-{place}" for place in places])
    picture = svg(location)
    assert "Деталь: S-4; Значение: 9,000; Сигнал: Критерий 1: точка за контрольной границей" in picture
    assert "ЦЛ 1,250" in picture
    assert next(layer.mark.shape for layer in location.layer if layer.mark.type == "point") == "triangle-up"


def test_bars_of_rounded_readings_do_not_comb():
    table = bars(np.repeat(np.arange(10_940, 10_990) / 1000, 7), usl=10.985)
    assert table["all"].iloc[:-1].nunique() == 1
    assert (table["all"].sum(), table["inside"].sum()) == (350, 350 - 4 * 7)


def test_the_histogram_shows_limits_and_group_bands():
    groups = [SortingGroup("I", 10_930_000, 10_967_000), SortingGroup("II", 10_967_000, 11_005_000)]
    for values in (np.random.default_rng(1).normal(10.96, 0.01, 900), [10.95]):
        result = analyse(values, lsl=10.93, usl=11.005)
        picture = svg(capability_histogram(result, 'd2 "a\\', groups))
        assert all(f">{text}<" in picture for text in ("Group I", "Group II", "min 10.930", "max 11.005"))
        assert ">50<" in svg(probability_plot(result))
