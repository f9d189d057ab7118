"""Adds or edits a size."""

from __future__ import annotations

import re
from typing import Any

from PySide import QtCore, QtGui

from ....gps.notation.scanner import plain_number
from ....gps.notation.sizes import parse_size
from ... import units
from ...scene.frames import ToleranceFrame, paint_frame
from ...translation import tr
from ...widgets.distribution_field import Distribution
from ...widgets.fields import Field, Number, Text, label_field
from ...widgets.picking import Faces
from .annotation import AnnotationPanel

_ENVELOPE = re.compile(r" *(\( *e *\)|[Ⓔⓔ])", re.IGNORECASE)
_SIGNS = {"±": "Plus or minus", "°": "Degrees, for an angle", "′": "Minutes of arc"}
_HOLES = "H6 H7 H8 H9 H11 G7 F8 E9 D10 JS7 K7 N7 P7"
_SHAFTS = "h6 h7 h9 h11 g6 f7 e8 d9 js6 k6 m6 n6 p6 s6"


class SizePanel(AnnotationPanel):
    title = "Size"
    icon = "size"
    method = "size"
    hint = (
        "Click a cylinder, a sphere or two opposite planes, and give limits such as ±0.1, "
        "+0.06/0 or H7. For an angle, click two planes or a cone, and give ±0.5°."
    )

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        keys = QtGui.QWidget()
        row = QtGui.QHBoxLayout(keys)
        row.setContentsMargins(0, 0, 0, 0)
        for sign, tip in _SIGNS.items():
            key = self._key(row, sign, sign, tr(tip))
            key.clicked.connect(lambda _=False, sign=sign: self.box.insert(sign))
        self.envelope = self._key(row, "(E)", "envelope", tr("The envelope requirement"))
        self.envelope.setCheckable(True)
        self.envelope.clicked.connect(lambda *_: self._write(_ENVELOPE.sub("", self.box.text())))
        self.fits = QtGui.QComboBox(objectName="fit")
        self.fits.setToolTip(
            tr("Common ISO 286 classes: capitals for holes. Any other can be typed.")
        )
        self.fits.addItems([tr("ISO 286 class"), *_HOLES.split(), *_SHAFTS.split()])
        self.fits.activated.connect(lambda *_: self._choose_fit())
        row.addWidget(self.fits, 1)
        self.preview = QtGui.QLabel(objectName="preview", minimumWidth=1, margin=4)
        self.add_below_text(keys, self.preview)
        self.box.textChanged.connect(self._follow)
        self.law.widget.editTextChanged.connect(lambda *_: self._follow_law())

    def make_fields(self) -> list[Field]:
        from ....gps.annotations import DISTRIBUTIONS

        self.law = Distribution(DISTRIBUTIONS)
        return [
            Faces("faces", "Faces"),
            Text("text", "Limits (mm)", "In mm, unless a unit follows, as in +/-0.004 in"),
            self.law,
            Number("cp", "Cp", "At 1, the limits are three sigma from the middle"),
            Number(
                "shift",
                "Shift (mm or °)",
                "From the middle of the limits to the mean, in mm or degrees",
            ),
            Number(
                "mean_drift",
                "Mean drift (mm or °)",
                "The mean's sigma between batches, in mm or degrees",
            ),
            Number("sigma_drift", "Sigma drift", "How sigma varies between batches: 0.2 is 20 %"),
            label_field(),
        ]

    def defaults(self) -> dict[str, Any]:
        return {"cp": 1.0, "shift": 0.0, "mean_drift": 0.0, "sigma_drift": 0.0}

    def values(self) -> dict[str, Any]:
        unused = {} if self.law.value() in self.law.bare else {"cp": 1.0, "shift": 0.0}
        return {**super().values(), **unused}

    def describe(self, faces: list[str], text: str) -> list[str]:
        from ....gps.annotations import Size
        from ....gps.limits import size_limits, stated_angle
        from ....gps.size_features import describe_size, size_features
        from ....host.model import DocumentModel
        from ....items.entries import checked, find_picks

        self.preview.clear()
        read = parse_size(text)
        if not faces:
            return [tr("Click the faces that it applies to.")]
        model = DocumentModel(self.doc)
        found = {"faces": find_picks(model.layout, "size", "faces", faces)}
        picks = checked(
            "size", "The size", found, {"text": text, "distribution": "normal"}
        ).all_picks
        part = model.sound_part(picks[0].solid, self.obj)
        size = Size("The size", tuple(pick.face for pick in picks), text)
        feature = size_features(part, size)[0]
        offset, factor = stated_angle(size, feature) if read.angular else (0.0, 1.0)
        ends = sorted(offset + factor * limit for limit in size_limits(part, size, feature))
        self.law.limits = ends[0], ends[1]
        unit = "°" if read.angular else " mm"
        lower, upper = (plain_number(round(end, 9)) + unit for end in ends)
        frame = ToleranceFrame(((describe_size(part, size),),), boxed=False)
        image = paint_frame(frame, scale=self.form.devicePixelRatioF())
        self.preview.setPixmap(QtGui.QPixmap.fromImage(image))
        lines = [f"From {lower} to {upper}."]
        if not read.angular and units.shown().size != 1:
            least, most = (units.show(end, digits=6) for end in ends)
            lines.append(tr("That is {least} to {most}.", least=least, most=most))
        if read.envelope:
            boundary = upper if feature.external else lower
            lines.append(f"Its form must not cross a perfect envelope of {boundary}.")
        return lines

    def _key(self, row: Any, text: str, name: str, tip: str) -> QtGui.QToolButton:
        key = QtGui.QToolButton(text=text, objectName=name, toolTip=tip, minimumWidth=28)
        key.setFocusPolicy(QtCore.Qt.NoFocus)
        row.addWidget(key)
        return key

    def _write(self, limits: str) -> None:
        self.box.setText(limits + " (E)" * self.envelope.isChecked())

    def _choose_fit(self) -> None:
        if self.fits.currentIndex():
            self._write(self.fits.currentText())

    def _follow_law(self) -> None:
        """A distribution with its own numbers leaves nothing for Cp and the shift to say."""
        for keyword in ("cp", "shift"):
            self.fields[keyword].widget.setEnabled(self.law.value() in self.law.bare)

    def _follow(self, text: str) -> None:
        self.envelope.setChecked(bool(_ENVELOPE.search(text)))
        self.fits.setCurrentIndex(max(self.fits.findText(_ENVELOPE.sub("", text).strip()), 0))
