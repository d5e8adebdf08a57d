"""Correlations against `ht` and `fluids`, and against values worked out from the published equations."""

import itertools
import math

import fluids
import ht
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from hxcomponents.correlations import (
    boiling,
    cheng,
    condensation,
    film_condensation,
    frost,
    louvered_fin,
    micro_fin,
    plate_fin,
    pool_boiling,
    single_phase,
    two_phase,
)
from hxcomponents.correlations.supercritical import dang_hihara
from hxcomponents.fluids.table import Phase, Saturation

reynolds, prandtl = st.floats(4e3, 1e6), st.floats(0.6, 20.0)
quality, mass_flux, diameter = st.floats(0.01, 0.99), st.floats(50.0, 1000.0), st.floats(5e-4, 0.02)


def phase(*state):
    return Phase(*PropsSI(["T", "D", "V", "L", "C"], *state))


def saturation(T, name="CO2"):
    def at(key, x=0):
        return PropsSI(key, "T", T, "Q", x, name)

    liquid, vapour = (phase("T", T, "Q", x, name) for x in (0, 1))
    return Saturation(liquid, vapour, at("H", 1) - at("H"), at("I"), at("P") / at("Pcrit"), at("M"), 0.0)


SAT = saturation(263.15)
L, V = SAT.liquid, SAT.vapour


def m_flow(G, D):
    return G * math.pi * D * D / 4


@given(reynolds, prandtl, st.booleans())
def test_single_phase(Re, Pr, heated):
    assert single_phase.dittus_boelter(Re, Pr, heated) == pytest.approx(
        ht.turbulent_Dittus_Boelter(Re, Pr, heated)
    )
    f = single_phase.filonenko(Re)
    assert 4 * f == pytest.approx(fluids.friction_factor(Re), rel=0.04)
    assert single_phase.gnielinski(Re, Pr, f, 1.0) == pytest.approx(ht.turbulent_Gnielinski(Re, Pr, 4 * f))
    assert 4 * single_phase.blasius(Re) == pytest.approx(fluids.Blasius(Re), rel=2e-3)
    assert 4 * single_phase.mcadams(Re + 2e4) == pytest.approx(fluids.friction_factor(Re + 2e4), rel=0.03)


@given(st.floats(0.0, 7.0))
def test_churchill(log_Re):
    assert 4 * single_phase.churchill(10**log_Re) == pytest.approx(fluids.Churchill_1977(10**log_Re, 0.0))


@given(quality, mass_flux, diameter)
def test_void_fraction_and_acceleration(x, G, D):
    void = two_phase.rouhani_axelsson(SAT, G, x)
    assert void == pytest.approx(fluids.Steiner(x, L.rho, V.rho, SAT.sigma, m_flow(G, D), D, g=9.81))
    assert math.exp(two_phase.log_martinelli(SAT, x)) == pytest.approx(
        fluids.Lockhart_Martinelli_Xtt(x, L.rho, V.rho, L.mu, V.mu)
    )
    gain = two_phase.momentum_volume(SAT, x, void) - two_phase.momentum_volume(SAT, 0.005, 0.1)
    expected = fluids.two_phase_dP_acceleration(m_flow(G, D), D, 0.005, x, 0.1, void, L.rho, V.rho)
    assert G * G * gain == pytest.approx(expected)


@given(quality, st.floats(200.0, 1000.0), st.floats(6e-3, 0.02))
def test_two_phase_friction_and_condensation(x, G, D):
    expected = fluids.Muller_Steinhagen_Heck(m_flow(G, D), x, L.rho, V.rho, L.mu, V.mu, D)
    assert two_phase.muller_steinhagen_heck(SAT, G, x, D) == pytest.approx(expected, rel=0.015)
    expected = ht.Shah(m_flow(G, D), x, D, L.rho, L.mu, L.k, L.cp, SAT.p_reduced, 1.0)
    assert condensation.shah(SAT, G, x, D) == pytest.approx(expected)


def test_pool_boiling():
    assert boiling.critical_heat_flux(SAT) == pytest.approx(
        ht.Zuber(SAT.sigma, SAT.h_latent, L.rho, V.rho, K=0.131), rel=1e-3
    )
    assert pool_boiling.cooper(SAT, 1e4, 0.4e-6) == pytest.approx(
        ht.Cooper(SAT.p_reduced, 1.0, 1e3 * SAT.molar_mass, q=1e4)
    )


@pytest.mark.parametrize("x", [0.2, 0.5])
def test_gungor_winterton_is_of_the_size_of_liu_winterton(x):
    sat, G, D, q = saturation(278.15, "R134a"), 300.0, 0.008, 1e4
    liquid, alpha = sat.liquid, boiling.gungor_winterton(sat, G, x, D, q)
    properties = (liquid.rho, sat.vapour.rho, liquid.mu, liquid.k, liquid.cp, 102.03, sat.p_reduced, 1.0)
    assert alpha == pytest.approx(ht.Liu_Winterton(m_flow(G, D), x, D, *properties, Te=q / alpha), rel=0.35)


def test_pierre():
    # R134a at 5 degC boiling from x = 0.2 to 0.9 in 5 m: 12,055 Pa with Pierre's own v = x/rho_V.
    sat, G, D = saturation(278.15, "R134a"), 200.0, 0.008
    heat_flux = G * D * 0.7 * sat.h_latent / (4 * 5.0)
    assert 5.0 * two_phase.pierre(sat, G, 0.55, D, heat_flux) == pytest.approx(12055, rel=0.015)


@pytest.mark.parametrize(("t_bulk", "expected"), [(60, 2212), (45, 5595), (40, 6021)])
def test_dang_hihara(t_bulk, expected):
    T = 273.15 + t_bulk
    bulk, film = (phase("T", T - dT, "P", 9e6, "CO2") for dT in (0.0, 2.5))
    cp_mean = (PropsSI("H", "T", T, "P", 9e6, "CO2") - PropsSI("H", "T", T - 5, "P", 9e6, "CO2")) / 5
    assert dang_hihara(bulk, film, cp_mean, 400.0, 2e-3) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize(
    ("T", "D", "G", "x", "alpha", "gradient"),
    [
        (263.15, 0.79e-3, 222.6, 0.05, 6570, 3090),  # intermittent
        (263.15, 0.79e-3, 222.6, 0.3, 7434, 16383),  # annular
        (263.15, 0.79e-3, 222.6, 0.6, 9598, 35430),
        (263.15, 0.79e-3, 222.6, 0.8, 8464, 58790),  # stratified-wavy
        (263.15, 0.79e-3, 222.6, 0.9, 3606, 67033),  # dry-out
        (273.15, 7e-3, 150.0, 0.05, 7197, 91),  # slug and stratified-wavy
        (273.15, 7e-3, 150.0, 0.3, 4993, 391),
        (273.15, 7e-3, 150.0, 0.9, 1896, 911),
    ],
)
def test_cheng_keeps_the_published_values_inside_each_pattern(T, D, G, x, alpha, gradient):
    sat = saturation(T)
    assert cheng.cheng_coefficient(sat, G, x, D, 1e4, False) == pytest.approx(alpha, rel=0.01)
    assert cheng.cheng_friction(sat, G, x, D, 1e4) == pytest.approx(gradient, rel=0.01)


def test_cheng_map_and_mist():
    G, D = 222.6, 0.79e-3
    assert cheng.annular_quality(SAT) == pytest.approx(0.1344, rel=1e-3)
    assert cheng.dryout(SAT, G, D, 1e4) == pytest.approx((0.8185, 0.9647), rel=1e-3)
    borders = cheng.borders(SAT, 0.6, two_phase.rouhani_axelsson(SAT, G, 0.6), D)
    assert (borders.G_stratified, borders.G_wavy) == pytest.approx((33.0, 186.4), rel=2e-3)
    assert cheng.mist_coefficient(SAT, G, 0.97, D) == pytest.approx(71, abs=0.5)
    assert cheng.cheng_friction(SAT, G, 0.97, D, 1e4) == pytest.approx(70726, rel=0.01)


@pytest.mark.parametrize(
    ("G", "D"), [(222.6, 0.79e-3), (60.0, 0.79e-3), (150.0, 7e-3), (40.0, 7e-3), (900.0, 2e-3)]
)
def test_cheng_has_no_jump_between_patterns(G, D):
    points = [
        (
            cheng.cheng_coefficient(SAT, G, x / 5e3, D, 1e4, True),
            cheng.cheng_friction(SAT, G, x / 5e3, D, 1e4),
        )
        for x in range(100, 4750)
    ]
    for values in zip(*points, strict=True):
        assert max(abs(a - b) for a, b in itertools.pairwise(values)) < 0.01 * max(values)


FIN = louvered_fin.LouveredFin(1.7e-3, 7.16e-3, 23.0, 1.65e-3, 8.89e-3, 16.55e-3, 1e-4, 1.65e-3, 2.64e-3)


@pytest.mark.parametrize(
    ("Re", "j", "f_chang", "f_davenport"),
    [(100, 0.04903, 0.2589, 0.2588), (300, 0.02862, 0.0960, 0.1173), (1000, 0.01587, 0.0496, 0.0493)],
)
def test_louvered_fin(Re, j, f_chang, f_davenport):
    assert louvered_fin.chang_wang_j(louvered_fin.chang_wang_geometry(FIN), Re) == pytest.approx(j, rel=1e-3)
    assert louvered_fin.chang_f(FIN, Re) == pytest.approx(f_chang, rel=1e-3)
    assert louvered_fin.davenport_f(FIN, Re) == pytest.approx(f_davenport, rel=1e-3)


def test_louver_pressure_drop_rises_steadily_with_flow():
    drops = [louvered_fin.chang_f(FIN, Re) * Re * Re for Re in range(20, 600)]
    assert all(1.0 < b / a < 1.06 for a, b in itertools.pairwise(drops))


def test_fin_efficiency_is_that_of_a_very_wide_circular_fin():
    expected = ht.fin_efficiency_Kern_Kraus(Do=1.0, D_fin=1.01, t_fin=1e-4, k_fin=200.0, h=300.0)
    assert louvered_fin.fin_efficiency(300.0, 200.0, 1e-4, 5e-3) == pytest.approx(expected, rel=2e-3)


def test_frost_properties():
    assert [frost.hayashi_density(273.15 + t) for t in (-5, -10, -17.8)] == pytest.approx(
        [163, 41, 4.7], rel=0.01
    )
    assert frost.yonko_sepsy_conductivity(100.0) == pytest.approx(0.1082, rel=1e-3)
    assert frost.xia_jacobi_j_ratio(0.331) == pytest.approx(0.536, rel=1e-3)
    assert frost.xia_jacobi_j_ratio(0.86) == pytest.approx(0.536, rel=1e-3)


@given(st.floats(1e3, 2e5), st.floats(1e-7, 5e-6))
def test_pool_boiling_and_natural_convection(q, roughness):
    properties = (L.rho, V.rho, L.mu, L.k, L.cp, SAT.h_latent, SAT.sigma, L.T)
    expected = ht.Stephan_Abdelsalam(*properties, q=q, correlation="refrigerant")
    assert pool_boiling.stephan_abdelsalam(SAT, q, 0.4e-6) == pytest.approx(expected, rel=1e-3)
    expected = ht.Cooper(SAT.p_reduced, 1.0, 1e3 * SAT.molar_mass, q=q, Rp=roughness / 0.4)
    assert pool_boiling.cooper(SAT, q, roughness) == pytest.approx(expected)
    grashof = 9.81 * 5.0 / L.rho * 0.019**3 * (L.rho / L.mu) ** 2
    expected = ht.Nu_horizontal_cylinder_Churchill_Chu(L.mu * L.cp / L.k, grashof) * L.k / 0.019
    assert pool_boiling.churchill_chu(L, 5.0, 0.019) == pytest.approx(expected)


@pytest.mark.parametrize(("x", "expected"), [(0.2, 2575), (0.5, 3406), (0.8, 4308)])
def test_haraguchi(x, expected):
    sat = saturation(313.15, "R134a")
    assert two_phase.smith(sat, x) == pytest.approx(fluids.Smith(x, sat.liquid.rho, sat.vapour.rho))
    assert condensation.haraguchi(sat, 300.0, x, 0.008, 5.0) == pytest.approx(expected, rel=2e-3)


def test_beatty_katz_without_fins_is_nusselt_with_its_own_constant():
    plain = film_condensation.beatty_katz(SAT, 0.01, 0.019, 0.019 - 1e-9, 0.0, 1.0)
    assert plain / film_condensation.nusselt_rohsenow(SAT, 0.01, 0.019) == pytest.approx(
        0.689 / 0.729, rel=1e-4
    )


def test_frost_laws_in_cold_air():
    """A surface of -17 degC under a frost point of -10.4 degC; conductivities at 100 kg/m3."""
    assert frost.da_silva_density(256.15, 262.75) == pytest.approx(142.0, rel=0.01)
    assert frost.hermes_density(256.15, 256.15) == pytest.approx(6.4, rel=0.01)
    found = frost.lee_conductivity(100.0), frost.sanders_conductivity(100.0)
    assert found == pytest.approx((0.1649, 0.1014), rel=1e-3)


@given(st.floats(0.6, 10.0), st.floats(0.003, 0.01))
def test_return_bend(ratio, f):
    expected = fluids.bend_rounded(Di=0.01, angle=180.0, fd=4 * f, rc=0.01 * ratio, method="Rennels")
    assert single_phase.return_bend(0.01 * ratio, 0.01, f) == pytest.approx(expected)


@pytest.mark.parametrize(("G", "x"), [(50.0, 0.3), (100.0, 0.5), (100.0, 0.2), (600.0, 0.7)])
def test_shah_2009_is_shah_1979_in_fast_flow_and_nusselt_adds_to_it_in_slow(G, x):
    sat, D = saturation(313.15, "R134a"), 8e-3
    wet, gas = sat.liquid, sat.vapour
    shear = ht.Shah(m_flow(G, D), x, D, wet.rho, wet.mu, wet.k, wet.cp, sat.p_reduced, 1.0)
    shear *= (wet.mu / (14 * gas.mu)) ** (0.0058 + 0.557 * sat.p_reduced)
    film = (
        1.32
        * (G * (1 - x) * D / wet.mu) ** (-1 / 3)
        * wet.k
        * (9.81 * wet.rho * (wet.rho - gas.rho) / wet.mu**2) ** (1 / 3)
    )
    assert condensation.shah_2009(sat, G, x, D) == pytest.approx(shear + (film if G < 500 else 0.0))


@pytest.mark.parametrize("x", [0.2, 0.5, 0.8])
def test_micro_fins_are_of_the_size_of_smooth_tubes_per_area(x):
    """Their gain is mostly that of the area."""
    bore, G = 8.9e-3, 250.0
    D = 4 * micro_fin.grooved_section(bore) / micro_fin.grooved_perimeter(bore)
    assert 1.5 < micro_fin.grooved_perimeter(bore) / (math.pi * bore) < 1.7
    cold, warm = saturation(278.15, "R134a"), saturation(313.15, "R134a")
    assert (
        0.8
        < micro_fin.kedzierski_lin(cold, G, x, D, 1e4) / boiling.gungor_winterton(cold, G, x, bore, 1e4)
        < 2
    )
    wet, gas = warm.liquid, warm.vapour
    smooth = ht.Cavallini_Smith_Zecchin(
        m_flow(G, bore), x, bore, wet.rho, gas.rho, wet.mu, gas.mu, wet.k, wet.cp
    )
    assert 0.8 < micro_fin.kedzierski_goncalves(warm, G, x, D) / smooth < 2


def bank(kind, rows=2.0):
    """Tubes of 10 mm at 25.4 by 22 mm, with fins at 2 mm."""
    shape = (0.0, 0.22, 0.42, 1.2)[kind]
    return plate_fin.Bank(kind, rows, 10e-3, 25.4e-3, 22e-3, 2e-3, 1.88e-3, 2.5e-3, 16.2, shape, 5.0)


@pytest.mark.parametrize("Re", [1500.0, 3000.0, 6000.0])
def test_plain_fins_are_of_the_size_of_gray_and_webb(Re):
    """Their correlation of 1986 for four rows. Each of the two scatters by 10 to 15 %."""
    j = 0.14 * Re**-0.328 * (25.4 / 22) ** -0.502 * (1.88 / 10) ** 0.0312
    assert plate_fin.wang_j(bank(plate_fin.PLAIN, 4.0), Re) == pytest.approx(j, rel=0.25)


@pytest.mark.parametrize("rows", [1.0, 2.0, 4.0, 6.0])
@pytest.mark.parametrize("kind", range(4))
def test_plate_fins_gain_heat_and_pressure_drop_steadily_with_the_flow(kind, rows):
    reynolds = [30.0 * 1.02**k for k in range(380)]
    for values in (
        [plate_fin.wang_j(bank(kind, rows), Re) * Re for Re in reynolds],
        [plate_fin.wang_f(bank(kind, rows), Re) * Re * Re for Re in reynolds],
    ):
        assert all(0.998 < b / a < 1.06 for a, b in itertools.pairwise(values))


@pytest.mark.parametrize("alpha", [30.0, 80.0])
@pytest.mark.parametrize("staggered", [False, True])
def test_schmidts_fin_is_near_a_round_one_of_the_same_area(alpha, staggered):
    expected = ht.fin_efficiency_Kern_Kraus(
        0.01, math.sqrt(4 * 25.4e-3 * 22e-3 / math.pi), 1.2e-4, 220.0, alpha
    )
    length = plate_fin.schmidt_length(0.01, 25.4e-3, 22e-3, staggered)
    assert louvered_fin.fin_efficiency(alpha, 220.0, 1.2e-4, length) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("rows", [1, 2, 3, 4, 6])
def test_tubes_in_line(rows):
    def coefficient(pitch_parallel):
        air = {"rho": 1.2, "Cp": 1006.0, "mu": 1.8e-5, "k": 0.026, "k_fin": 1e9}
        tubes = {"tube_diameter": 0.01, "fin_diameter": 0.024, "fin_thickness": 1e-4, "bare_length": 2e-3}
        areas = {"A": 10.0, "A_min": 0.2, "A_increase": 15.0, "A_fin": 9.0, "A_tube_showing": 1.0}
        return ht.h_Ganguli_VDI(
            m=1.0, pitch_parallel=pitch_parallel, pitch_normal=0.025, tube_rows=rows, **air, **tubes, **areas
        )

    assert plate_fin.in_line_ratio(rows) == pytest.approx(coefficient(0.025) / coefficient(0.02))
