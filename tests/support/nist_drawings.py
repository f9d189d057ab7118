"""What NIST's drawings call out, model-labelled from the PDF files beside the STEP files.

Each callout is typed as its drawing shows it, with (A) where a frame hangs under a width. Its faces
are where its leader points, as "kind [diameter] place place...": each place is the centre of area
of one feature, in mm and the model's coordinates, and "+" joins features of different kinds.
Where a file says something other than its drawing, the entry follows the file, under a comment.
"""

POCKET, OTHERS = "the pocket", "all untoleranced surfaces"

CTC_01 = {
    "datums": {
        "A": "plane -2,-1,0",
        "B": "cylinder 35 -325,-175,-50",
        "C": "cylinder 35 325,-175,-50",
    },
    "frames": [
        ("flatness 0.2", "A"),
        ("perpendicularity 1.5|A", "plane 400,0,-36"),
        ("position 0.75|A|B|C", "plane -108,118,-25 -192,118,-25"),
        ("position 0.75|A|B|C", "plane 285,-25,-25 285,25,-25"),
        ("profile 0.5|A", "plane 25,43,25 -25,43,25 -50,0,25 -25,-43,25 25,-43,25 50,0,25"),
        ("profile 1.25|A|B|C", "plane 325,-225,-50 + cylinder 100 382,-207,-50"),
    ],
    "sizes": "60° ±0.5°; ⌀35 0/-0.2; ⌀35 +0.2/0; ⌀20 +0.05/-0.10; ⌀20 +0.10/-0.05; ⌀35.2/34.8; "
    "⌀34.8..35.2; ⌀25 ±0.15",
}

CTC_03 = {
    "datums": {
        "A": "plane -121,459,0 -121,26,0",
        "B": "cylinder 11.1 -19,467,1",
        "C": "cylinder 11.1 -222,467,1",
        "D": "plane -120,243,78",
        "E": "plane 30,245,141",
        "F": "cylinder 27.05 31,245,140",
    },
    "frames": [
        ("profile .01 in", "A"),
        ("perpendicularity ⌀.01 in|A", "B"),
        ("position ⌀.02 in|A|B", "C"),
        ("profile .03 in|A|B|C", "D"),
        ("profile .06 in|A|B|C", "E"),
        ("angularity .04 in|A", "E"),
        ("flatness .005/.25x.25 in", "E"),
        ("perpendicularity ⌀.01 in|E", "F"),
        ("position ⌀.05 in(M)|A|B(M)|C(M)", "cylinder 11.1 -19,19,1 -222,19,1"),
        ("position ⌀.05 in(M)|D|B|C", "cylinder 15.9 -38,230,77 -38,186,77 -38,141,77 -38,97,77"),
        ("position ⌀.06 in|D|B|C", "cylinder 50.8 -152,357,77"),
        ("position ⌀.08 in|D|B|C", "cylinder 38.1 -63,332,77"),
        ("position .03 in|D|B|C", "cylinder 38.1 -63,332,77"),
    ],
    "sizes": "⌀.438 ±.005 in; ⌀.438 ±.005 in; 2x ⌀.438 ±.005 in; 4x ⌀.625 ±.005 in; ⌀2.00 ±.01 in; "
    "⌀1.500 ±.005 in; ⌀1.065 ±.003 in; 4x .82 ±.06 in",
}

CTC_04 = {
    "datums": {
        "A": "plane 0,366,30",
        "B": "cylinder 12.1 224,25,7",
        "C": "cylinder 12.1 -149,752,7",
        "D": "plane 0,374,-40",
        "E": "plane 40,380,-67",
        "F": "plane 0,305,-65",
        "G": "plane 40,580,-67",
        "H": "plane 0,505,-65",
    },
    "frames": [
        ("position ⌀0.35|A|B|C", "cylinder 14 155,635,14"),
        (
            "position ⌀1.5|D|E|F; ⌀0.3|D|E",
            "cylinder 6.65 26,335,-78 26,380,-78 26,425,-78 -26,335,-78 -26,380,-78 -26,425,-78",
        ),
        ("profile 2|D|G|H; 0.2|D", "plane -26,580,-90 26,580,-90"),
        ("position ⌀0.75(P)50|A|B|C", "cylinder 10.2 95,187,-39 95,99,-75 -95,187,-39 -95,99,-75"),
    ],
    "left out": [("profile 0.5|A|B|C", "", "limited area")],
    "sizes": "6x ⌀6.65 ±0.12; 30x ⌀14 ±0.1; 4x ⌀20 ±0.2; 4x 20 ±0.2; 90° ±1°; ⌀20 ±0.3",
}

_BOLTS = "cylinder 10.5 133,10,-184 -133,10,-184 133,10,-57 -133,10,-57"
_BOLT_HEADS = "cylinder 15.9 133,25,-184 -133,25,-184 133,25,-57 -133,25,-57"
_06_DATUMS = {
    "A": "plane 0,0,-117",
    "B": "plane 152,25,-105 -152,25,-105",
    "C": "plane 0,46,0",
    "D": "plane 0,32,-122",
    "E": "plane 0,50,-210",
    "F": "cylinder 7.14 109,51,-225 36,51,-225 -36,51,-225 -109,51,-225",
}
_06_FRAMES = [
    ("flatness .01 in", "A"),
    ("perpendicularity .012 in(A)|A", "B"),
    ("perpendicularity .012 in|A|B", "C"),
    ("profile .02 in|A|B|C", "D"),
    ("flatness .01 in", "D"),
    ("profile .02 in|A|B|C", "E"),
    ("flatness .01 in", "E"),
    ("position ⌀.015 in|E|A|B", "F"),
    # 4X INDIVIDUALLY is only text in the files, where F is one pattern.
    ("position ⌀.02 in(M)|F", "cylinder 10.2 109,51,-244 36,51,-244 -36,51,-244 -109,51,-244"),
    ("position ⌀.015 in|C|A|B", "cylinder 14.3 127,79,-9 -127,79,-9"),
    ("position ⌀.025 in(M)|C|A|B", "cylinder 20.6 127,79,-25 -127,79,-25"),
    ("position S⌀.025 in|D|B|C", "sphere 31.75 114,66,-108 -114,66,-108"),
    ("profile .04 in|A|B|C", "plane 0,72,-82"),
    ("profile .05 in|D|B|C; .01 in|D", "cylinder 31.75 76,41,-159 + cone 76,64,-159"),
    ("profile .05 in|D|B|C; .01 in|D", "cylinder 31.75 -76,41,-159 + cone -76,64,-159"),
    ("profile .05 in|D|B|C; .01 in|D", "plane 69,82,-16 96,82,-16"),
    ("profile .05 in|D|B|C; .01 in|D", "plane -69,82,-16 -96,82,-16"),
]

FTC_06 = {
    "standard": "ASME",
    "datums": _06_DATUMS
    | {
        "G": "cone 76,64,-159",
        "H": "cone -76,64,-159",
        "J": "plane 69,82,-16 96,82,-16",
        "K": "plane -69,82,-16 -96,82,-16",
    },
    "frames": [
        *_06_FRAMES,
        # One frame on the drawing, under both diameters.
        ("position ⌀.025 in(M)|A|B|C", _BOLTS),
        ("position ⌀.025 in(M)|A|B|C", _BOLT_HEADS),
        ("position ⌀.015 in|D|G", "cylinder 6.35 76,79,-159"),
        ("position ⌀.015 in|D|H", "cylinder 6.35 -76,79,-159"),
        ("position .025 in|D|C|J", "plane 76,59,-16 89,59,-16"),
        ("position .025 in|D|C|K", "plane -76,59,-16 -89,59,-16"),
        ("profile .05 in|A|B|C", OTHERS),
    ],
    # The drawing rounds .5625 and .8125. The file gives the depth .31 on one hole of the four, and
    # runs the depths .50 ±.02 and .56 from one floor to another.
    "sizes": "12.00 ±.01 in; .500 ±.008 in; .500 ±.008 in; "
    ".31 ±.02 in; 2x CR.50 ±.02 in; R.125 ±.020 in; 2x S⌀1.250 ±.008 in; 2x ⌀.5625 ±.008 in; "
    "2x ⌀.8125 ±.020 in; 4x ⌀.281 ±.008 in; 4x ⌀.40 ±.01 in; 4x ⌀.415 ±.008 in; "
    "4x ⌀.625 ±.020 in; ⌀.250 ±.008 in; ⌀.250 ±.008 in",
}

# It has no drawing. It is FTC-06 on other axes, without the datum targets and the general profile.
STC_06 = {
    "standard": "ASME",
    "axes": lambda x, y, z: (-z, x, y),
    "datums": _06_DATUMS,
    "frames": [
        *_06_FRAMES,
        ("position ⌀.025 in(M)|A|B|C", f"{_BOLTS} + {_BOLT_HEADS}"),
        ("position ⌀.015 in|A|B|C", "cylinder 6.35 76,79,-159 -76,79,-159"),
        ("position .025 in|B|C", "plane 76,59,-16 89,59,-16"),
        ("position .025 in|B|C", "plane -76,59,-16 -89,59,-16"),
    ],
}

_BOSS = "cylinder 15 57,28,24 38,28,24 + plane 48,28,16 48,28,31"
_F65 = "cylinder 10 14,23,32 -8,23,32 -30,23,32 -52,23,32"
_F81 = "cylinder 10 14,23,-32 -8,23,-32 -30,23,-32 -52,23,-32"
_ON_BOSS = "cylinder 3.5 40,26,24 47,26,24 54,26,24"
_CROSS = "cylinder 7 14,23,0 -8,23,0 -30,23,0 -52,23,0"

FTC_10 = {
    "standard": "ASME",
    "datums": {
        "A": "plane 10,0,0",
        "B": "cylinder 6 70,3,28.5",
        "C": "cylinder 6 -70,3,28.5",
        "D": "plane 55,27,-25 45,27,-25 34,27,-25",
        "E": "cylinder 3.5 34,22,-25",
        "F": "cylinder 3.5 45,22,-25",
        "G": "cylinder 3.5 56,22,-25",
        "H": "plane 47,31,24",
        "J": "plane 55,11,36 40,11,36",
        "K": "cylinder 15 57,28,24",
        # Its targets are movable on the drawing, and not in the file.
        "L": "cylinder 15 38,28,24",
    },
    "frames": [
        ("profile 1.5|A|B|C", OTHERS),
        ("flatness 0.2", "A"),
        ("perpendicularity ⌀0.25|A", "B"),
        ("position ⌀0.5|A|B", "C"),
        ("position ⌀0.65|A|B|C", "cylinder 6 70,3,-28.5 -70,3,-28.5"),
        ("profile 1.2|A|B|C", POCKET),
        (
            "position ⌀0.75|A|B|C",
            "cylinder 2.5 "
            + " ".join(f"{x},18,{z}" for x in (14, -8, -30, -52) for z in (15.5, -15.5)),
        ),
        ("position 1|A|B|C", "J"),
        ("perpendicularity 0.1(A)|A", "J"),
        ("symmetry 0.5|A|J", "plane 50,12,36 45,12,36"),
        ("profile 1.5|A|B|C", _BOSS),
        # EACH LINE ELEMENT is not in the file.
        ("perpendicularity 0.25|H", _BOSS),
        # Nor are AT SURFACE and AT BOTTOM OF COUNTERBORES, which make these zones cones.
        *((f"position ⌀{zone}|A|B|C", side) for zone in (0.8, 1.2) for side in (_F65, _F81)),
        ("profile 1.75|A|B|C", "cylinder 12 41,27,0"),
        ("straightness 0.2/15", "cylinder 12 41,27,0"),
        ("profile 1.2|A|B|C; 0.2|A", "D"),
        *(("position ⌀0.8|D|B|C", datum) for datum in "EFG"),
        *(("perpendicularity ⌀0.12|D", datum) for datum in "EFG"),
        # The drawing limits these two to an indicated area. The file names the whole hole too.
        ("position ⌀0.8|D|E(M)-F(M)-G(M)", "cylinder 5.5 45,15,-25"),
        ("position ⌀0.8|H|K|L", "cylinder 5.5 49,18,24"),
        ("position ⌀1(M)|A|B|C", "cylinder 10 70,7,28.5 70,7,-28.5 -70,7,28.5 -70,7,-28.5"),
        ("position ⌀0(L)|H|K|L", _ON_BOSS),
        ("cylindricity 0.1", _ON_BOSS),
        ("profile 1|A|B|C; 0.12|A", "plane -68,8,0 68,8,0"),
        ("position ⌀0.8(P)3.2|D|E|B", "cylinder 2.46 32,21,-30 35,21,-20"),
        ("position ⌀0.8(P)3.2|D|F|B", "cylinder 2.46 43,21,-30 46,21,-20"),
        ("position ⌀0.8(P)3.2|D|G|B", "cylinder 2.46 54,21,-30 57,21,-20"),
        ("profile 1.2|A|B|C; 0.15|A", "H"),
        ("position ⌀0(M)|A|B|C", _CROSS),
        ("cylindricity 0.1", _CROSS),
    ],
    # R0.2 MAX and R0.15 MAX are only text in the file.
    "sizes": "⌀6 ±0.15; ⌀6 ±0.15; 2x ⌀6 ±0.15; 8x ⌀2.5 ±0.15; 5 ±0.2; 15 ±0.2; 4x ⌀10 ±0.25; "
    "4x ⌀10 ±0.25; 4x ⌀10 ±0.25; 4x 10 ±0.2; 4x 10 ±0.2; 4x 2 ±0.15; ⌀5.5 ±0.2; ⌀5.5 ±0.2; "
    "⌀3.5 G6; ⌀3.5 G6; ⌀3.5 G6; 3x ⌀3.5 ±0.2; 4x ⌀7 ±0.25",
}

DRAWINGS = {
    "ctc_01": CTC_01,
    "ctc_03": CTC_03,
    "ctc_04": CTC_04,
    "ftc_06": FTC_06,
    "ftc_10": FTC_10,
    "stc_06": STC_06,
}
