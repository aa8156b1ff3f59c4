"""What the cost aims for at each step: a gap, a speed, a corridor and a price of energy."""

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.planning.energy import Prices
from fmu_controller.planning.forecast import Forecast, grade_ahead
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.problem import CORRIDOR_ROUNDING, Outlook, Weights
from fmu_controller.planning.start import Start
from fmu_controller.planning.tightening import Slack, reach_limits, slack_after
from fmu_controller.ports import SAMPLE_TIME
from fmu_controller.sensing.senses import Scene
from fmu_export.symbols import Expr

# All are our choices.
_OPEN_ROAD_SPEED = 27.0  # here stop_risk is halved: a fast lead seldom stops
_LEAD_MOVING = 2.0  # behind a slower lead no room is held back, so that the car parks
# With a plan, in shares of the room between the gap limits. The corridor's sides close in by this
# much towards the horizon's end, which saves room for what the lead announces later.
_NARROWING_NEAR = 0.13
_NARROWING_FAR = 0.21
# The last step prefers a longer gap, and more so per m/s² that the lead then brakes.
_FINAL_GAP = 0.15
_FINAL_GAP_PER_BRAKING = 0.85
_MOST_ROOM = 50.0  # metres: one horizon has no use for more


def look_ahead(
    scene: Scene,
    start: Start,
    forecast: Forecast,
    margin: Expr,
    slack: Slack,
    weights: Weights,
    towards_mean: Expr,
    prices: Prices,
    horizon: Horizon,
    p: Parameters,
) -> list[Outlook]:
    """``margin`` is the tube's last one on the gap error, and ``towards_mean`` the share of the
    weight on speed that asks for an even speed and not for the lead's."""
    signals, model, speed, planned = scene.signals, scene.model, start.nominal.speed, scene.planned
    mean_speed = forecast.mean_speed(horizon)
    risk = p.stop_risk / (1 + (speed / _OPEN_ROAD_SPEED) ** 4)
    surcharge = prices.credited * ca.if_else(planned, p.plan_stop_risk, risk)
    margin += (1 - planned) * CORRIDOR_ROUNDING / 2
    room = planned * ca.fmin(p.gap_error_max - p.gap_error_min, _MOST_ROOM)
    # The tube takes the lead for steady from its measurement on. A plan that forgot this would
    # be cut short when its later steps enter the tube.
    unseen = p.radar_delay + SAMPLE_TIME * (1 + horizon.tube_steps)
    misplaced = planned * unseen**2 / 2

    outlook, earlier = [], scene.lead.speed
    for index, (step, end) in enumerate(zip(horizon.steps, horizon.ends, strict=True)):
        final, share = index == horizon.size - 1, end / horizon.ends[-1]
        lead_speed, distance = forecast.speeds[index], forecast.distances[index]
        acceleration, earlier = (lead_speed - earlier) / step, lead_speed
        position, left = start.expected_gap + distance, slack_after(end, slack, start)
        held_back = room * ca.fmin(lead_speed / _LEAD_MOVING, 1)
        narrowed = Slack(
            left.near - share * _NARROWING_NEAR * held_back,
            left.far - share * _NARROWING_FAR * room,
        )
        longer = final * (_FINAL_GAP * held_back - _FINAL_GAP_PER_BRAKING * room * acceleration)
        travelled = (speed + distance / end) * ((end - step / 2) / 2)
        grade = signals.grade if index < horizon.tube_steps else grade_ahead(travelled, signals)
        outlook.append(
            Outlook(
                gap_weight=weights.gap + final * weights.final_gap,
                speed_weight=weights.speed + final * weights.final_speed,
                preferred_reach=position - p.standstill_gap + left.near - left.far - longer,
                preferred_speed=lead_speed + towards_mean * (mean_speed - lead_speed),
                corridor=reach_limits(position - misplaced * acceleration, margin, narrowed, p),
                linear_price=prices.linear + surcharge * (1 - share),
                load=model.load(0, grade) + model.theta[2] * speed,
            )
        )
    return outlook
