"""A part's annotations on a TechDraw page, made only of TechDraw's own objects."""
