"""A document's solids: where they are placed, their faces, meshes and materials."""
