"""`emfgis siting`."""

from emfgis.cli.assess import scenario_command

command = scenario_command(
    "As assess, and tell how much power each planned site may have, or how high it must stand.",
    with_advice=True,
)
