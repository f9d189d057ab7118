"""Arrays, rigid motions, torsors, true surfaces, meshes and graphs.

It may use no other package.
"""
