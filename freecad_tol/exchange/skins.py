"""Writes closed skins as STL, PLY or OBJ, in mm."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..dependencies import require
from ..errors import TolError
from ..geometry.arrays import Floats, Ints
from .files import write_safely


def _meshes(skins: Mapping[str, tuple[Floats, Ints]]) -> dict[str, Any]:
    """Trimesh's meshes, under distinct names that are one word in every format."""
    require("trimesh")
    import trimesh

    meshes: dict[str, Any] = {}
    for name, skin in skins.items():
        vertices, triangles = map(np.asarray, skin)
        if not (
            vertices.shape[1:] == triangles.shape[1:] == (3,)
            and triangles.dtype.kind in "iu"
            and triangles.size
            and np.isfinite(vertices).all()
            and 0 <= triangles.min() <= triangles.max() < len(vertices)
        ):
            raise TolError(f"{name}: a skin needs finite vertices and triangles that index them.")
        stem = re.sub(r"[^A-Za-z0-9_.-]", "_", str(name))[:60] or "skin"
        # Readers find the sections of a text STL by searching for these words.
        word = stem = re.sub(r"(?i)(s)(?=olid)|(v)(?=ertex)|(n)(?=ormal)", r"\g<0>_", stem)[:70]
        copies = 1
        while word in meshes:
            copies += 1
            word = f"{stem}_{copies}"
        meshes[word] = trimesh.Trimesh(vertices, triangles, process=False, metadata={"name": word})
    return meshes


def _stl(meshes: dict[str, Any]) -> bytes:
    """As text, since binary STL has only single precision."""
    return "".join(mesh.export(file_type="stl_ascii") for mesh in meshes.values()).encode()


def _obj(meshes: dict[str, Any]) -> bytes:
    import trimesh
    from trimesh.exchange.obj import export_obj

    text = export_obj(trimesh.Scene(meshes), include_normals=False, digits=10, header=None)
    return str(text).encode()


def _ply(meshes: dict[str, Any]) -> bytes:
    """Trimesh's binary PLY, with its single-precision vertices replaced by double."""
    import trimesh

    mesh: Any = trimesh.util.concatenate(list(meshes.values()))
    data = mesh.export(file_type="ply", vertex_normal=False, include_attributes=False)
    header, end, body = bytes(data).partition(b"end_header\n")
    header, replaced = re.subn(rb"property float ([xyz])\n", rb"property double \1\n", header)
    if replaced != 3:
        return bytes(data)
    vertices = np.asarray(mesh.vertices, "<f8")
    return header + end + vertices.tobytes() + body[4 * vertices.size :]


_WRITERS = {".stl": _stl, ".ply": _ply, ".obj": _obj}


def write_skins(path: Any, skins: Mapping[str, tuple[Floats, Ints]]) -> Path:
    """Write each name's vertices ``(v, 3)`` and triangles ``(t, 3)`` to one file.

    The extension chooses the format. If writing fails, an existing file is left as it was.
    """
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in _WRITERS:
        raise TolError(f"Skins need the path of a .stl, .ply or .obj file, not {path!r}.")
    if not skins:
        raise TolError("There is no skin to write. Choose at least one part.")
    data = _WRITERS[Path(path).suffix.lower()](_meshes(skins))
    return write_safely(path, data)
