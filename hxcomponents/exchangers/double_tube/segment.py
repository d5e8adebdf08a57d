"""The double-tube condenser's conductances and pressure drops at the present temperatures."""

import math

from ...core.damping import follow
from ...core.kernel import kernel
from ...core.smoothing import LEAST_FLOW, LEAST_HEAT_FLUX, LEAST_MASS_FLUX, flowing, mix, smooth_step
from ...correlations import single_phase
from ...correlations.mixtures import silver_bell_ghaly
from ...fluids import coolant, table
from ...fluids.equilibrium import Composition, set_pressure
from ...fluids.table import Fluid
from ..tube_flow import Channel, Heating, Method, film_coefficient, local_flow
from ..two_stream import zones
from ..two_stream.zones import Stretch
from ..water import water_friction
from . import mass_transfer
from .mass_transfer import IN_EQUILIBRIUM, condense, has_film_model, set_single_phase
from .variables import DITTUS_BOELTER, Condenser, CondenserNode

WATER_TRANSITION = (2000.0, 3000.0)  # Reynolds numbers; Lee et al. apply Dittus-Boelter above
_FAINT_FLUX = 20.0  # W/m2; the diffusion resistance, a temperature over a flux, fades out below this


@kernel
def channel_of(condenser: Condenser, m_flow: float) -> Channel:
    D = condenser.tube.inner_diameter
    return Channel(m_flow / (condenser.tubes * 0.25 * math.pi * D * D), D, Method.LEE.value)


@kernel
def annulus_flow(condenser: Condenser) -> tuple[float, float]:
    """The water's mass flux and hydraulic diameter."""
    outer, jacket = condenser.tube.outer_diameter, condenser.annulus.diameter
    return condenser.water.m_flow / (
        condenser.tubes * 0.25 * math.pi * (jacket**2 - outer**2)
    ), jacket - outer


@kernel
def lay_out(condenser: Condenser) -> None:
    inner, outer = condenser.tube.inner_diameter, condenser.tube.outer_diameter
    ratio = outer / condenser.annulus.diameter
    condenser.area.ref = condenser.tubes * math.pi * inner * condenser.length
    condenser.wall_resistance = 0.5 * inner * math.log(outer / inner) / condenser.wall.conductivity
    condenser.laminar_nusselt = single_phase.laminar_annulus(ratio)
    condenser.laminar_share = (
        (1.0 + ratio**2 + (1.0 - ratio**2) / math.log(ratio)) / (1.0 - ratio) ** 2 if ratio < 0.99 else 2 / 3
    )


@kernel
def resist(condenser: Condenser, nodes: list[CondenserNode], fluid: Fluid) -> None:
    """From each stream to the middle of the wall."""
    half, per_area = 0.5 * condenser.wall_resistance, condenser.segments / condenser.area.ref
    ratio = condenser.tube.inner_diameter / condenser.tube.outer_diameter
    for i in range(len(nodes) - 1):
        hot, cold = nodes[i].hot, nodes[i].cold
        hot.resistance = (1.0 / hot.alpha + half) * per_area
        cold.resistance = (ratio * (1.0 / cold.alpha + condenser.water.fouling) + half) * per_area


@kernel
def _rate_water(condenser: Condenser, left: CondenserNode, right: CondenserNode) -> float:
    """Set the water's coefficient and pressure drop. Returns the resistance from the inner wall on."""
    water, inner, outer = condenser.water, condenser.tube.inner_diameter, condenser.tube.outer_diameter
    liquid = coolant.liquid_at(water.liquid, 0.5 * (left.cold.T + right.cold.T))
    G, D = annulus_flow(condenser)
    Re, Pr = max(G * D / liquid.mu, 1.0), liquid.mu * liquid.cp / liquid.k
    laminar, shape = condenser.laminar_nusselt, condenser.laminar_share
    if water.correlation == DITTUS_BOELTER:
        turbulent = smooth_step(Re, WATER_TRANSITION[0], WATER_TRANSITION[1])
        nusselt = mix(laminar, single_phase.dittus_boelter(Re, Pr, True), turbulent)
    else:
        nusselt = single_phase.petukhov_or_laminar(Re, Pr, laminar)
    left.cold.mean_slope = 1.0 / liquid.cp
    left.cold.alpha = water.alpha_factor * nusselt * liquid.k / D
    gradient = shape * water_friction(liquid, G, shape * D)
    left.cold.dp = water.dp_factor * gradient * condenser.length / condenser.segments
    return condenser.wall_resistance + inner / outer * (1.0 / left.cold.alpha + water.fouling)


@kernel
def _march_blend(
    condenser: Condenser,
    fluid: Fluid,
    along: Stretch,
    left: CondenserNode,
    right: CondenserNode,
    start: float,
    end: float,
) -> float:
    """March the blend through a two-phase zone. Returns the temperature of its interface."""
    h_middle, units = zones.enthalpy_at(along, 0.5 * (start + end)), IN_EQUILIBRIUM
    if not along.heating.heated:
        beta = mass_transfer.transfer_coefficients(
            fluid, along.line, h_middle, along.channel, left.phases, condenser.diffusion_factor
        )
        area = (end - start) * condenser.area.ref / condenser.segments
        half = 0.5 * area / max(left.hot.m_flow, LEAST_FLOW)
        units = Composition(half * beta.first, half * beta.second)
    curves = condenser.curves
    set_pressure(curves, fluid, along.line)
    condense(fluid, curves, h_middle, units, left.phases, left.middle)
    condense(fluid, curves, zones.enthalpy_at(along, end), units, left.middle, right.phases)
    return mass_transfer.interface_temperature(curves, left.middle)


@kernel
def _glide_resistance(fluid: Fluid, along: Stretch, h: float, drop: float) -> float:
    """In m2 K/W: what the vapour adds to the film's resistance as a blend condenses."""
    if along.heating.heated or fluid.blend.components == 1:
        return 0.0
    flux = along.heating.flux
    if has_film_model(fluid):
        return drop * flux / (flux * flux + _FAINT_FLUX**2)
    x, G = max(table.quality(fluid, along.line, h), 1e-9), max(along.channel.G, LEAST_MASS_FLUX)
    return silver_bell_ghaly(table.saturation(fluid, along.line), G, x, along.channel.D)


@kernel
def _shown_coefficient(condenser: Condenser, fluid: Fluid, along: Stretch, h: float, alpha: float) -> float:
    """With no heat, Haraguchi's film would appear all at once at the dew line; Shah's is blended in."""
    if along.heating.flux >= LEAST_HEAT_FLUX:
        return alpha
    channel = Channel(along.channel.G, along.channel.D, Method.MICROCHANNEL.value)
    idle = condenser.ref.alpha_factor * film_coefficient(fluid, along.line, h, channel, along.heating)
    return mix(idle, alpha, smooth_step(along.heating.flux, 0.0, LEAST_HEAT_FLUX))


@kernel
def _rate_segment(
    condenser: Condenser, fluid: Fluid, left: CondenserNode, right: CondenserNode, recovery: float
) -> None:
    area, side = condenser.area.ref / condenser.segments, left.hot
    dT_left, dT_right = left.hot.T - left.cold.T, right.hot.T - right.cold.T
    dT = 0.5 * (dT_left + dT_right)
    along = zones.stretch(fluid, side, right.hot, channel_of(condenser, side.m_flow), area, -dT, -left.Q)
    outside = _rate_water(condenser, left, right)

    side.alpha = side.dp = side.rho = 0.0
    resistance, start, dT_start, marched = 0.0, 0.0, dT_left, False
    crossed = 0.0
    if zones.may_cross(left, right):
        crossed = zones.crossing(dT + zones.bend(fluid, along, 0.5), dT_left, dT_right)
    while start < 1.0:
        end = zones.next_boundary(along, start)
        h, drop, glide = zones.enthalpy_at(along, 0.5 * (start + end)), 0.0, 0.0
        T_wall = along.heating.T_wall
        if table.is_two_phase(along.line, h):
            T_zone = table.temperature(fluid, along.line, h)
            if has_film_model(fluid):
                T_interface = _march_blend(condenser, fluid, along, left, right, start, end)
                drop, marched = max(T_zone - T_interface, 0.0), True
            glide = _glide_resistance(fluid, along, h, drop)
            # The film's wall counts from this zone's temperature, not from a mean that holds superheat. It
            # is nearer by what the vapour takes of the difference.
            T_wall += T_zone - 0.5 * (side.T + right.hot.T)
            T_wall += glide * along.heating.flux
        film = Heating(along.heating.heated, along.heating.flux, T_wall)
        flow = local_flow(fluid, along.line, h, along.channel, film)
        alpha = condenser.ref.alpha_factor / (1.0 / flow.alpha + glide)
        zone = condenser.area.ref / condenser.UA if condenser.UA > 0.0 else 1.0 / alpha + outside
        if end - start < 1.0:
            dT_end = mix(dT_left, dT_right, end) + zones.bend(fluid, along, end)
            zone *= zones.zone_weight(end - start, dT_start, dT_end, dT_left, dT_right)
            dT_start, crossed = dT_end, max(crossed, zones.crossing(dT_end, dT_left, dT_right))
        zones.add_zone(side, _shown_coefficient(condenser, fluid, along, h, alpha), flow, zone)
        resistance += zone
        start = end
    if not marched:
        x = table.quality(fluid, along.line, along.h_right)
        set_single_phase(fluid, left.middle, x)
        set_single_phase(fluid, right.phases, x)

    zones.finish_side(
        fluid, side, along, condenser.ref, condenser.length / condenser.segments, resistance, True
    )
    follow(side.film_share, min(1.0 / (resistance * side.alpha), 1.0), recovery)
    working = flowing(side.m_flow) * flowing(left.cold.m_flow) * zones.pinch_factor(crossed)
    follow(left.UA, working * area / resistance, recovery)


@kernel
def rate(condenser: Condenser, nodes: list[CondenserNode], fluid: Fluid, recovery: float) -> None:
    zones.look_up(fluid, nodes, True)
    zones.look_up_water(condenser.water.liquid, nodes)

    inlet, line = nodes[0], table.isobar(fluid, nodes[0].hot.p)
    if has_film_model(fluid) and table.is_two_phase(line, inlet.hot.h):
        # A wet inlet is in equilibrium. The last node has no segment, so its middle is free to hold vapour.
        vapour = nodes[len(nodes) - 1].middle
        set_single_phase(fluid, vapour, 1.0)
        set_pressure(condenser.curves, fluid, line)
        condense(fluid, condenser.curves, inlet.hot.h, IN_EQUILIBRIUM, vapour, inlet.phases)
    else:
        set_single_phase(fluid, inlet.phases, table.quality(fluid, line, inlet.hot.h))
    for i in range(len(nodes) - 1):
        _rate_segment(condenser, fluid, nodes[i], nodes[i + 1], recovery)
