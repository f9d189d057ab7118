<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<package format="1" xmlns="https://wiki.freecad.org/Package_Metadata">
  <name>freecad_tol</name>
  <description>Tolerance analysis with skin model shapes: from annotated faces to a defect probability.</description>
  <version>0.2.0</version>
  <maintainer email="">The freecad_tol project</maintainer>
  <license file="LICENSE">LGPL-2.1-or-later</license>
  <icon>icons/workbench.svg</icon>
  <content>
    <workbench>
      <name>Tolerance</name>
      <classname>ToleranceWorkbench</classname>
      <subdirectory>./</subdirectory>
      <icon>icons/workbench.svg</icon>
      <freecadmin>0.20.0</freecadmin>
      <depend>numpy</depend>
      <depend>scipy</depend>
      <depend>trimesh</depend>
      <depend>matplotlib</depend>
      <tag>tolerance</tag>
      <tag>GD&amp;T</tag>
      <tag>assembly</tag>
    </workbench>
  </content>
</package>
