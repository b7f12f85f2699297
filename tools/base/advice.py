"""Advice that several tools give."""

from ...language import say
from ...language.messages import Advice

ALL_ACTIONS = Advice(say("Use All Actions"), {"all_actions": True})
ALL_FRAMES = Advice(say("Use All Frames"), {"frames": "ALL"})
APPLY_PASSES = Advice(say("Apply Passes"), tool="apply_passes")
AS_LOOP = Advice(say("Treat as a Loop"), {"ends": "LOOP"})
DISCARD_EDITS = Advice(say("Discard Edits"), {"discard_edits": True})
NEW_LAYER = Advice(say("Use a New NLA Layer"), {"new_layer": True})
SHORTEN = Advice(say("Take the Short Way"), {"always_shortest": True})
TO_QUATERNIONS = Advice(say("Convert to Quaternions"), {"mode": "QUATERNION"}, "convert")
WHOLE_POSE = Advice(say("Turn On Whole Pose"), {"channels": "ALL"})
