import pytest
from scipy.constants import g

from hydro.water import GRAVITY, water

# ITTC procedure 7.5-02-01-03: °C; density and kinematic viscosity of fresh, then of sea water.
ITTC = """
1 999.9018 1.7312E-06 1028.0941 1.7926E-06
4 999.9749 1.5673E-06 1027.8336 1.6262E-06
5 999.9666 1.5182E-06 1027.7225 1.5762E-06
10 999.7025 1.3063E-06 1027.0000 1.3604E-06
12 999.5004 1.2347E-06 1026.6376 1.2873E-06
15 999.1026 1.1386E-06 1026.0210 1.1892E-06
16 998.9461 1.1093E-06 1025.7967 1.1592E-06
17 998.7780 1.0811E-06 1025.5633 1.1304E-06
18 998.5986 1.0542E-06 1025.3210 1.1028E-06
19 998.4083 1.0283E-06 1025.0700 1.0763E-06
20 998.2072 1.0034E-06 1024.8103 1.0508E-06
22 997.7735 9.5653E-07 1024.2656 1.0027E-06
25 997.0476 8.9266E-07 1023.3873 9.3713E-07
30 995.6495 8.0071E-07 1021.7694 8.4253E-07
35 994.0333 7.2344E-07 1019.9727 7.6285E-07
40 992.2164 6.5785E-07 1018.0142 6.9503E-07
"""


@pytest.mark.parametrize("row", ITTC.strip().splitlines(), ids=lambda row: row.split()[0])
def test_every_row_of_the_ittc_table(row):
    temperature, *published = map(float, row.split())
    fresh, sea = water(temperature), water(temperature, sea=True)
    found = [fresh.density, fresh.viscosity, sea.density, sea.viscosity]
    assert found == pytest.approx(published, rel=1e-9, abs=0)


def test_gravity_is_the_standard_one():
    assert g == GRAVITY
