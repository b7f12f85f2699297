# Quatkey preset, version 1
# Each bone trails its parent, swings past a stop, and settles.
import bpy

op = bpy.context.active_operator
op.lag = 0.08
op.bounce = 0.45
op.ends = "AUTO"
op.influence = 1.0
