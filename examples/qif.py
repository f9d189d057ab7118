"""A size follows the heights in a QIF inspection, and one block is inspected from its points.

    freecad-tol macro examples/qif.py [blocks.FCStd]

The data are synthetic: this script writes blocks.qif itself, in the current folder, with only the
elements that are read. Its 40 heights, in inches, have a mean of 10.04 mm and a sigma near 0.03,
so one is above the limit of 10.1. The first block, 9.9728 high, also has the centres of a stylus.
"""

from pathlib import Path

import FreeCAD
import numpy as np
from modelling import add_part, plane, save_if_asked, square
from scipy.stats import norm

import freecad_tol as tol

INCH, STYLUS = 25.4, 1.5
FILE = """<?xml version="1.0" encoding="UTF-8"?>
<QIFDocument xmlns="http://qifstandards.org/xsd/qif3" versionQIF="3.0.0">
<FileUnits><PrimaryUnits><LinearUnit><UnitName>inch</UnitName>
  <UnitConversion><Factor>0.0254</Factor></UnitConversion></LinearUnit></PrimaryUnits></FileUnits>
<Characteristics>
  <CharacteristicDefinitions><HeightCharacteristicDefinition id="1"><Tolerance>
    <MaxValue>{upper}</MaxValue><MinValue>{lower}</MinValue><DefinedAsLimit>true</DefinedAsLimit>
  </Tolerance></HeightCharacteristicDefinition></CharacteristicDefinitions>
  <CharacteristicNominals><HeightCharacteristicNominal id="2">
    <CharacteristicDefinitionId>1</CharacteristicDefinitionId>
  </HeightCharacteristicNominal></CharacteristicNominals>
  <CharacteristicItems><HeightCharacteristicItem id="3">
    <Name>HEIGHT1</Name><CharacteristicNominalId>2</CharacteristicNominalId>
  </HeightCharacteristicItem></CharacteristicItems>
</Characteristics>
<Results><MeasurementResultsSet>{parts}</MeasurementResultsSet></Results>
</QIFDocument>
"""
PART = """<MeasurementResults id="1{number:02}">{points}<MeasuredCharacteristics>
  <CharacteristicMeasurements><HeightCharacteristicMeasurement id="2{number:02}">
    <Status><CharacteristicStatusEnum>{status}</CharacteristicStatusEnum></Status>
    <CharacteristicItemId>3</CharacteristicItemId><Value>{value}</Value>
  </HeightCharacteristicMeasurement></CharacteristicMeasurements>
</MeasuredCharacteristics></MeasurementResults>
"""
POINTS = """<MeasuredPointSets><MeasuredPointSet id="4" count="{}"><Points>{}</Points>
  <Normals>{}</Normals><Compensated>false</Compensated><ProbeRadius>{}</ProbeRadius>
</MeasuredPointSet></MeasuredPointSets>"""


def probed(height):
    """Nine touches on each face of a block."""
    box, centres, normals = np.array([40, 40, height]), [], []
    for axis, side, u, v in np.ndindex(3, 2, 3, 3):
        normals.append(np.eye(3)[axis] * (2 * side - 1))
        touched = np.insert([0.2 + 0.3 * u, 0.2 + 0.3 * v], axis, side) * box - (20, 20, 0)
        centres.append((touched + STYLUS * normals[-1]) / INCH)
    texts = (" ".join(map(str, np.ravel(rows))) for rows in (centres, normals))
    return POINTS.format(len(centres), *texts, STYLUS / INCH)


parts = [
    PART.format(
        number=number,
        points=probed(height) if number == 0 else "",
        status="PASS" if 9.9 <= height <= 10.1 else "FAIL",
        value=height / INCH,
    )
    for number, height in enumerate(norm(10.04, 0.03).ppf((np.arange(40) + 0.5) / 40))
]
path = Path("blocks.qif")
path.write_text(FILE.format(lower=9.9 / INCH, upper=10.1 / INCH, parts="".join(parts)), "utf-8")
print(f"Wrote synthetic measurements to {path}")

doc = FreeCAD.newDocument("Blocks")
block = add_part(doc, "Block", square(40, 0, 10))
doc.recompute()
study = tol.Study(doc, mesh_size=5)
study.size([plane(block, 0), plane(block, 10)], "±0.1", label="height")

print(study.fit(path, families=["normal"]).inspection)
print(study.bind("height", path, "HEIGHT1").Source)
for each in study.point_sets(path):
    print(f"Point set {each}")
for row in study.inspect("Block", points=f"{path}#4"):
    print(f"{row.verdict}: {row.label} = {row.value:.4f}")
save_if_asked(doc)
