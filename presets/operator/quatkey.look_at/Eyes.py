# Quatkey preset, version 1
# They get there at once, roll with the head, and stay in their sockets.
import bpy

op = bpy.context.active_operator
op.roll = "KEEP"
op.keep_offset = False
op.keep_acting = False
op.chain_length = 1
op.chain_weights = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0)
op.limit = 0.698132  # 40 degrees
op.limit_softness = 0.174533  # 10 degrees
op.lag = 0.0
op.influence = 1.0
