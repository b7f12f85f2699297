# Quatkey preset, version 1
# It stays upright, follows a moment late, and turns no further than a neck allows.
import bpy

op = bpy.context.active_operator
op.roll = "WORLD"
op.keep_offset = False
op.keep_acting = False
op.chain_length = 1
op.chain_weights = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0)
op.limit = 1.396263  # 80 degrees
op.limit_softness = 0.349066  # 20 degrees
op.lag = 0.1
op.influence = 1.0
