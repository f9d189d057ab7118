"""Small synthetic QIF files."""

import base64

import numpy as np


def tag(name, *inside, **attributes):
    words = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{words}>{''.join(map(str, inside))}</{name}>"


def fields(**texts):
    return "".join(tag(name, text) for name, text in texts.items())


def spaced(array):
    return " ".join(map(repr, np.ravel(array).astype(float).tolist()))


def packed(name, array, size):
    data = base64.encodebytes(np.ascontiguousarray(array).tobytes()).decode()
    return tag(name, data, count=len(array), sizeElement=size)


def unit(name, factor, kind="LinearUnit"):
    return tag(kind, tag("UnitName", name), tag("UnitConversion", tag("Factor", factor)))


MM = tag("PrimaryUnits", unit("mm", 0.001), unit("degree", 0.017453293, "AngularUnit"))
PLUS_MINUS = tag("Tolerance", fields(MaxValue=0.1, MinValue=-0.1, DefinedAsLimit="false"))


class Qif:
    def __init__(self, version=3, units=MM):
        self.version, self.units, self.extra = version, units, ""
        self.suffix = "Measurement" if version == 3 else "Actual"
        self.count, self.parts, self.kinds = 1000, [], {}
        self.lists = {
            noun: {"Definition": "", "Nominal": "", "Item": ""}
            for noun in ("Feature", "Characteristic")
        }

    def _id(self):
        self.count += 1
        return self.count

    def _declare(self, noun, kind, *contents):
        link = ""
        for aspect, inside in zip(self.lists[noun], contents, strict=True):
            self.lists[noun][aspect] += tag(f"{kind}{noun}{aspect}", link, inside, id=self._id())
            link = tag(f"{noun}{aspect}Id", self.count)
        self.kinds[self.count] = kind
        return self.count

    def characteristic(self, kind, name="", nominal=None, definition=PLUS_MINUS):
        target = "" if nominal is None else tag("TargetValue", nominal)
        return self._declare("Characteristic", kind, definition, target, tag("Name", name))

    def feature(self, kind, name, definition="", item=""):
        return self._declare("Feature", kind, definition, "", tag("FeatureName", name) + item)

    def part(self, results=(), features="", sets="", component=None):
        """A result is (item, value), and perhaps a status and a feature item."""
        listed = ""
        for result in results:
            item, value, status, feature = (*result, *("PASS", None)[len(result) - 2 :])
            value = value if str(value).startswith("<") or value == "" else tag("Value", value)
            if feature:
                features += self.measured(feature)
                value += tag(f"Feature{self.suffix}Ids", tag("Id", self.count))
            status = tag("Status", tag("CharacteristicStatusEnum", status))
            name = f"{self.kinds[item]}Characteristic{self.suffix}"
            listed += tag(name, status, tag("CharacteristicItemId", item), value, id=self._id())
        inside = [
            tag(
                "MeasuredFeatures",
                features if self.version == 3 else tag("FeatureActuals", features),
            ),
            tag("MeasuredPointSets", sets),
            tag("MeasuredCharacteristics", tag(f"Characteristic{self.suffix}s", listed)),
            tag("ActualComponentIds", tag("Id", component)) if component else "",
        ]
        self.parts.append(tag("MeasurementResults", *inside, id=self._id()))
        return self

    def measured(self, feature, *inside):
        name = f"{self.kinds[feature]}Feature{self.suffix}"
        return tag(name, tag("FeatureItemId", feature), *inside, id=self._id())

    def __str__(self):
        plans = [
            tag(f"{noun}s", *(tag(f"{noun}{a}s", text) for a, text in lists.items()))
            for noun, lists in self.lists.items()
        ]
        results = tag(
            "Results" if self.version == 3 else "MeasurementsResults",
            tag("MeasurementResultsSet", *self.parts),
        )
        namespace = f"http://qifstandards.org/xsd/qif{self.version}"
        root = tag(
            "QIFDocument",
            tag("FileUnits", self.units),
            *plans,
            self.extra,
            results,
            xmlns=namespace,
        )
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n'

    def save(self, folder, name="parts.QIF"):
        (folder / name).write_text(str(self), "utf-8")
        return folder / name


def point_set(number, points, *inside, compensated="true", **attributes):
    stored = points if isinstance(points, str) else tag("Points", spaced(points))
    flag = tag("Compensated", compensated) if compensated else ""
    return tag("MeasuredPointSet", stored, flag, *inside, id=number, **attributes)


def probed_box(height, number=1, dome=0.0, radius=1.5):
    """Stylus centres, with normals, on a box 20 by 20 by ``height``."""
    size, points, normals = np.array([20, 20, height]), [], []
    for axis in range(3):
        for side in (0, 1):
            for pair in np.ndindex(5, 5):
                points.append(np.insert(0.1 + 0.2 * np.array(pair), axis, side) * size)
                normals.append(np.eye(3)[axis] * (2 * side - 1))
    centres = np.array(points) + radius * np.array(normals)
    centres[-25:, 2] -= dome * ((centres[-25:, 0] - 10) / 10) ** 2
    extra = fields(Normals=spaced(normals), ProbeRadius=radius)
    return point_set(number, centres, extra, compensated="false")


def blocks(heights, dome=0.0):
    """A height of 10 ±0.1, a flatness and an angle that read alike, and a visual check."""
    file = Qif()
    items = [file.characteristic(kind, kind, 10) for kind in ("Height", "AngleBetween")]
    items += [file.characteristic("Flatness", "Flatness", None, tag("ToleranceValue", 11))]
    burr = file.characteristic("UserDefinedAttribute", "Burr", None, "")
    for number, height in enumerate(heights, 1):
        results = [(items[0], height, "FAIL" if abs(height - 10) > 0.1 else "PASS")]
        results += [(items[1], height), (items[2], height), (burr, "none")]
        file.part(results, sets=probed_box(height, number, dome * number) if number < 3 else "")
    return file
