"""What the tools that bake a result in world space share."""
