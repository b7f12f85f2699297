# Quatkey preset, version 1
# The jitter goes. The sway of the hand stays, and so does the framing of a quick pan.
import bpy

op = bpy.context.active_operator
op.mode = "SMOOTH"
op.cutoff = 2.0
op.limit = 0.05236  # 3 degrees
op.influence = 1.0
