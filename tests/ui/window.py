"""Works the real Blender window with simulated events. It runs inside the application.

A script is a generator: each `yield` lets Blender handle events and redraw, for so many seconds.
"""

import os
import subprocess
import sys
import time
import traceback

import bpy

MODULE = "bl_ext.user_default.quatkey"
FIRST_IN_REDO_PANEL = 68, 0.7  # pixels down, past the presets, and the share of the way across
_BUTTON_HEIGHT = 20  # pixels
_pointer = {"x": 0, "y": 0}


def window():
    return bpy.context.window_manager.windows[0]


def area(kind="VIEW_3D"):
    """The largest of its kind."""
    areas = (each for each in window().screen.areas if each.type == kind)
    return max(areas, key=lambda each: each.width * each.height)


def region(kind, of="VIEW_3D"):
    return next((each for each in area(of).regions if each.type == kind), None)


def install(zip_path):
    """And make the extension importable as `quatkey`."""
    bpy.ops.extensions.package_install_files(
        filepath=zip_path, repo="user_default", enable_on_install=True
    )
    for name in [name for name in sys.modules if name.startswith(MODULE)]:
        sys.modules["quatkey" + name.removeprefix(MODULE)] = sys.modules[name]


def point(x, y):
    _pointer.update(x=int(x), y=int(y))
    window().event_simulate("MOUSEMOVE", "NOTHING", **_pointer)
    yield


def point_at_view(of="VIEW_3D"):
    view = region("WINDOW", of)
    yield from point(view.x + view.width * 0.45, view.y + view.height * 0.6)


def press(name, **more):
    window().event_simulate(name, "PRESS", **_pointer, **more)
    window().event_simulate(name, "RELEASE", **_pointer)
    yield


def send(name, value, **held):
    window().event_simulate(name, value, **_pointer, **held)
    yield


def move_by(pixels, **held):
    _pointer["x"] += pixels
    yield from send("MOUSEMOVE", "NOTHING", **held)


def click(x, y):
    yield from point(x - 2, y)  # a button lights up only once the pointer moves over it
    yield from point(x, y)
    yield from press("LEFTMOUSE")
    yield from pause()


def hold(x, y):
    yield from point(x - 2, y)
    yield from point(x, y)
    window().event_simulate("LEFTMOUSE", "PRESS", **_pointer)
    yield


def let_go():
    window().event_simulate("LEFTMOUSE", "RELEASE", **_pointer)
    yield


def pause():
    """Long enough for a panel to unfold, and for a few redraws on a busy machine."""
    for _ in range(6):
        yield 0.08


def click_in(kind, down, across=0.5):
    """So many pixels from the top of a region of the viewport."""
    yield from pause()
    inside = region(kind)
    yield from click(inside.x + inside.width * across, inside.y + inside.height - down)


def command_under_pointer(of="VIEW_3D"):
    """The Python for the sidebar's button that the pointer is on, as Blender would copy it."""
    manager = bpy.context.window_manager
    with bpy.context.temp_override(window=window(), area=area(of), region=region("UI", of)):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
            return manager.clipboard
        hovered = bpy.context.property
        return hovered[1] if hovered else ""


def find_button(command, across=0.4, of="VIEW_3D"):
    """Runs the pointer down the sidebar, to the first button whose Python or path has `command`.

    Gives how far down its middle is. `across` is the share of the sidebar's width at which to look.
    """
    yield from pause()
    sidebar = region("UI", of)
    x, top = sidebar.x + sidebar.width * across, sidebar.y + sidebar.height

    def is_at(down):
        for nudge in (2, 0):  # the first move leaves a button, and the second enters the next
            _pointer.update(x=int(x - nudge), y=top - down)
            window().event_simulate("MOUSEMOVE", "NOTHING", **_pointer)
        yield 0.01
        return command in command_under_pointer(of)

    for down in range(30, sidebar.height, _BUTTON_HEIGHT - 4):
        if (yield from is_at(down)):
            while (yield from is_at(down - 4)):
                down -= 4
            middle = down + _BUTTON_HEIGHT // 2 - 2
            yield from is_at(middle)
            return middle
    raise AssertionError(f"{command} is not in view")


def click_button(command, across=0.4, of="VIEW_3D"):
    yield from find_button(command, across, of)
    yield from press("LEFTMOUSE")
    yield from pause()


def run_tool(name):
    """Choose it, and click its button."""
    bpy.context.window_manager.quatkey.tool = name
    region("UI").tag_redraw()
    yield from click_button(f"quatkey.{name}(", across=0.25)


def type_in(text):
    for letter in text:
        window().event_simulate("A", "PRESS", unicode=letter, **_pointer)
        window().event_simulate("A", "RELEASE", **_pointer)
    yield from pause()


def search(text, of="VIEW_3D"):
    yield from point_at_view(of)
    yield from press("F3")
    yield from pause()
    yield from type_in(text)
    yield from press("RET")


def wait_for(what, condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, f"never happened: {what}"
        yield
    print("seen:", what, flush=True)


def open_sidebar(of="VIEW_3D", tab="Animation"):
    area(of).spaces.active.show_region_ui = True
    yield from pause()
    yield from pause()
    region("UI", of).active_panel_category = tab
    region("UI", of).tag_redraw()
    yield from pause()


def open_workspace(name):
    window().workspace = bpy.data.workspaces[name]
    yield from pause()


def set_up_demo(zip_path, selected_bone):
    """Install the extension, build the demo rig, and open the sidebar."""
    install(zip_path)
    import demo

    for obj in bpy.data.objects[:]:
        bpy.data.objects.remove(obj)
    with bpy.context.temp_override(window=window(), area=area()):
        rig, _ = demo.populate(bpy.context.scene)
        for bone in rig.data.bones:
            bone.select = bone.name == selected_bone
        bpy.ops.ed.undo_push()
    view = area().spaces.active
    view.region_3d.view_distance, view.overlay.show_cursor = 6, False
    view.overlay.show_axis_x = view.overlay.show_axis_y = False
    yield from open_sidebar()


def grab(path, *options):
    """From the X server, as Blender's own screenshots are black under Xvfb."""
    yield from pause()
    subprocess.run(["import", "-silent", "-window", "root", *options, str(path)], check=True)


def run(script):
    """Exits with 0 once the script is through, and with 1 if it fails."""
    preferences = bpy.context.preferences
    preferences.view.show_splash = preferences.view.show_tooltips = False
    preferences.view.smooth_view, preferences.system.use_region_overlap = 0, False

    def step():
        try:
            return next(script) or 0.1
        except StopIteration:
            code = 0
        except Exception:
            traceback.print_exc()
            code = 1
        sys.stdout.flush(), sys.stderr.flush()
        os._exit(code)

    bpy.app.timers.register(step, first_interval=1, persistent=True)
