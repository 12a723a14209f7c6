"""The columns of a site table."""

from collections.abc import Iterator
from dataclasses import replace

from emfgis.read.tables import units
from emfgis.read.tables.cells import YES_NO
from emfgis.read.tables.columns import ABOVE_ZERO, Column, Vocabulary
from emfgis.read.tables.position import POSITION

# Rounding explains this much, as between 43 dBm and 20 W.
POWER_TOLERANCE = 0.025
# A long-range radar's pulse stays well below this.
MOST_EIRP_W = 1e12
HEIGHTS = ("height_m", "height_above_roof_m", "altitude_m")
# `hjd` is what a wrong code page leaves of höjd.
HEIGHT_HINTS = "height hojd hoejd hjd hoyde hohe hoogte haut altura ht hgt z"
# A place has no other quantity that these could stand for. FG is färdigt golv.
PLACE_HINTS = f"{HEIGHT_HINTS} h fg kote. korkeus"
# Registers give many heights: of the ground, the mast and the building.
NOT_A_PLACE = "ground mark terrain terrang sol building bldg byggnad hushojd"
_NOT_THE_ANTENNA = (
    "site mast tower torn roof tak takhojd structure support sup base effective effektiv clutter"
)
_CENTRE = "columns.means_centre"
_ENDS = {
    "min": ("min", "minimum", "from", "minsta", "från"),
    "max": ("max", "maximum", "to", "största", "till"),
}


def _power(name: str, words: str, most_w: float, hints: str, unlike: str) -> Column:
    return Column(
        name,
        words,
        units.POWER,
        needs_unit=True,
        possible=(ABOVE_ZERO, most_w),
        hints=hints,
        unlike=unlike,
        tolerance=POWER_TOLERANCE,
        means=f"columns.means_{name}",
    )


def _tilt(name: str, words: str, unlike: str) -> Column:
    return Column(
        name,
        words,
        units.ANGLE,
        possible=(-90, 90),
        likely=(-20, 30),
        hints="tilt lutning nedvinkling neigung absenkung elevation elevacao mechanic electric ret",
        unlike=f"{unlike} {NOT_A_PLACE} {_NOT_THE_ANTENNA} beamw",
        ranges="straight",
        means="columns.means_tilt",
    )


def _with_ends(angle: Column, also: str = "") -> Iterator[Column]:
    """An angle, and columns for the two ends of its range, such as `azimuth_min_deg`."""
    yield angle
    words = [word.strip(" *") for word in f"{angle.words},{also}".split(",") if word]
    possible = (-180, 720) if angle.ranges == "clockwise" else angle.possible
    for end, marks in _ENDS.items():
        headers = (f"{word} {mark}, {mark} {word}" for word in words for mark in marks)
        name = f"{angle.stem}_{end}_deg"
        yield Column(
            name,
            ", ".join(headers),
            units.ANGLE,
            possible=possible,
            likely=angle.likely,
            means=angle.means,
        )


def _beamwidth(name: str, words: str, unlike: str) -> Column:
    return Column(
        name,
        words,
        units.ANGLE,
        possible=(0.01, 360),
        likely=(0.3, 360),
        hints="beamw lobbredd lobvidd oppningsvinkel hpbw meiapotencia",
        unlike=unlike,
    )


def frequency(lowest_hz: float) -> Column:
    return Column(
        "frequency_hz",
        "frequency, freq, frekvens, sändarfrekvens, tx frequency, frequency band, frekvensband, f*",
        units.FREQUENCY,
        needs_unit=True,
        possible=(lowest_hz, 300e9),
        hints="freq frek mhz ghz",
        unlike="puls",
        ranges="band",
        most_grouped=10e9,
    )


ALTITUDE = Column(
    "altitude_m",
    "altitude, height above sea level, altitud, höjd över havet, höjd möh, höjd m ö havet, möh, "
    "plushöjd",
    units.LENGTH,
    possible=(-450, 10_000),
    hints="altitu elevation elev. niva. plusniva",
    unlike=f"{NOT_A_PLACE} {_NOT_THE_ANTENNA} angle angulo vinkel beamw",
    level="sea",
)

SITES = Vocabulary(
    Column("site_id", "site id, site, station id, station, site name, name, namn, sajt, id"),
    Column("operator", "operator, operatör, tillståndshavare"),
    Column(
        "status",
        "status",
        choices={
            "existing": ("befintlig", "befintligt", "befintliga", "i drift", "aktiv", "active"),
            "planned": ("planerad", "planerat", "planerade", "proposed"),
        },
    ),
    *POSITION,
    Column(
        "height_m",
        "height, antenna height, height above ground, height agl, höjd, antennhöjd, "
        "höjd över mark, antennhöjd över mark, höjd m ö mark, höjd m över mark",
        units.LENGTH,
        possible=(0, 1000),
        likely=(0.5, 400),
        hints=HEIGHT_HINTS,
        unlike=f"{NOT_A_PLACE} {_NOT_THE_ANTENNA}",
        level="ground",
        means=_CENTRE,
    ),
    Column(
        "height_above_roof_m",
        "height above roof, höjd över tak, antennhöjd över tak",
        units.LENGTH,
        possible=(0, 500),
        likely=(0, 50),
        unlike=f"{NOT_A_PLACE} {_NOT_THE_ANTENNA}",
        level="roof",
        means=_CENTRE,
    ),
    replace(ALTITUDE, means=_CENTRE),
    frequency(3e3),
    _power("eirp_w", "eirp", MOST_EIRP_W, "eirp pire. radiated utstral", "erp effective trp"),
    _power("erp_w", "erp", MOST_EIRP_W, "erp radiated utstral", "eirp isotrop trp"),
    _power(
        "power_w",
        "power, tx power, transmitter power, effekt, sändareffekt, uteffekt, inmatad effekt",
        1e8,
        "power effekt potencia leistung watt trp",
        "eirp erp pire. radiated utstral effektiv reduc meia half beamw supply density",
    ),
    Column(
        "gain_dbi",
        "gain, antenna gain, förstärkning, antennförstärkning, antennvinst",
        units.GAIN,
        needs_unit=True,
        possible=(-60, 90),
        likely=(-10, 55),
        hints="gain ganho forstarkning dbi dbd",
    ),
    Column(
        "loss_db",
        "loss, cable loss, feeder loss, förlust, förluster, kabelförlust, kabeldämpning",
        units.LOSS,
        possible=(0, 60),
        likely=(0, 10),
        hints="loss forlust dampning",
    ),
    *_with_ends(
        Column(
            "azimuth_deg",
            "azimuth, riktning, antennriktning, huvudriktning, bäring, "
            "azimut*, bearing*, direction*",
            units.ANGLE,
            possible=(-180, 360),
            hints="azim asim riktning bearing direction heading az",
            unlike="magnet beamw",
            ranges="clockwise",
            means="columns.means_azimuth",
        )
    ),
    *_with_ends(
        _tilt(
            "mechanical_tilt_deg",
            "mechanical tilt, mechanical downtilt, mech tilt, m tilt, mekanisk tilt, mek tilt, "
            "mekanisk lutning, mekanisk nedtiltning",
            "elec elek e el ret",
        )
    ),
    *_with_ends(
        _tilt(
            "electrical_tilt_deg",
            "electrical tilt, electrical downtilt, elec tilt, e tilt, elektrisk tilt, el tilt, "
            "elektrisk lutning, elektrisk nedtiltning",
            "mech meka mek m",
        ),
        # A tilt that has a range is the one that is set from afar.
        also="tilt, downtilt, ret",
    ),
    Column("points_up", "points up, pekar uppåt", choices=YES_NO),
    _beamwidth(
        "h_beamwidth_deg",
        "h beamwidth, horizontal beamwidth, hbw, horisontell lobbredd, lobbredd horisontell, "
        "horisontell öppningsvinkel",
        "v vert elev",
    ),
    _beamwidth(
        "v_beamwidth_deg",
        "v beamwidth, vertical beamwidth, vbw, vertikal lobbredd, lobbredd vertikal, "
        "vertikal öppningsvinkel",
        "h hori azim",
    ),
    Column(
        "pattern",
        "pattern, pattern file, antenna pattern, antenndiagram, diagramfil",
        hints="pattern diagram msi",
    ),
    Column("steering", "steering, beam steering, lobstyrning", choices=YES_NO),
    Column(
        "antenna_size_m",
        "antenna size, antennstorlek, antennlängd",
        units.LENGTH,
        possible=(ABOVE_ZERO, 1000),
        likely=(0.01, 100),
    ),
    Column(
        "duty_factor",
        "duty factor, duty cycle, driftfaktor, intermittensfaktor",
        units.FRACTION,
        possible=(ABOVE_ZERO, 1),
        hints="duty",
    ),
    Column(
        "power_reduction",
        "power reduction, power reduction factor, reduktionsfaktor",
        units.NUMBER,
        possible=(ABOVE_ZERO, 1),
        likely=(0.05, 1),
        hints="reduction reduktion",
        means="columns.means_reduction",
    ),
    PULSE_WIDTH := Column(
        "pulse_width_s",
        "pulse width, pulsbredd, pulslängd",
        units.SECONDS,
        needs_unit=True,
        possible=(1e-15, 360),
        hints="puls",
    ),
    Column(
        "pulse_rate_hz",
        "pulse rate, prf, pulsfrekvens, pulsrepetitionsfrekvens",
        units.FREQUENCY,
        possible=(ABOVE_ZERO, 1e9),
        hints="puls",
    ),
    takes_map=True,
    crucial={
        "eirp_w": (),
        "erp_w": (),
        "power_w": ("eirp_w", "erp_w"),
        "height_m": HEIGHTS,
        "height_above_roof_m": HEIGHTS,
        **{
            f"{tilt}_deg": (f"{tilt}_deg", f"{tilt}_min_deg")
            for tilt in ("mechanical_tilt", "electrical_tilt")
        },
    },
    results=("centre_hei", "centre_lev", "max_eirp_w"),
)
