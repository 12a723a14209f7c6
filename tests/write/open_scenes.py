"""Scenes that leave something open. Their antennas radiate all round, so a closed form holds.

Each is a site row and its options, as `scenes.run` takes them.
"""

from tests.scenes import area, eirp_for

# Over a floor the field reaches 6 m × √2.56 = 9.6 m, and the balcony lies 5 m away and 12 m up.
# So the antenna must be at 12 + √(9.6² − 5²) = 20.2 m, and its roof is only known to end by 19 m.
LEVEL = (
    {"height_above_roof_m": 3, "eirp_w": eirp_for(6)},
    {
        "buildings": [area(-10, -10, 10, 1, height_m=19, storeys=4, roof_loss_db=20)],
        "places": [{"y": 5, "name": "Balcony", "height_m": 12}],
    },
)
# A quotient of 4 under the roof is 6.02 dB too much.
ROOF = (
    {"height_above_roof_m": 3, "eirp_w": eirp_for(3, 4)},
    {"buildings": [area(-20, -20, 20, 20, building_id="Host", height_m=20, roof_shape="flat")]},
)
# One wall surely gets 2. A nearer one gets more, if its storeys are high.
SURE_AND_POSSIBLE = (
    {"height_m": 60, "eirp_w": eirp_for(20, 2)},
    {
        "buildings": [
            area(20, -5, 30, 5, building_id="Sure", height_m=80, roof_shape="flat"),
            area(-20, -5, -10, 5, building_id="Maybe", storeys=14),
        ]
    },
)
