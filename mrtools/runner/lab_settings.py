"""What `mrtools lab` changes in JupyterLab. The module is an extension of Jupyter's server."""

from typing import Any

from mrtools.report.outputs import WIDGET

# The test extra installs nbgrader, whose menus and panels are for a teacher's `jupyter lab`.
_NBGRADER_SERVICES = ("assignment_list", "course_list", "formgrader", "validate_assignment")


def lab_options() -> list[str]:
    """Return the options to start JupyterLab with."""
    services = {f"nbgrader.server_extensions.{name}": False for name in _NBGRADER_SERVICES}
    return [f"--ServerApp.jpserver_extensions={services | {__name__: True}}"]


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(drop_widgets)
    server.web_app.settings.setdefault("page_config_hook", _hide_nbgrader)


def _hide_nbgrader(handler: object, page: dict[str, Any]) -> dict[str, Any]:
    disabled = [*page.get("disabledExtensions", []), "@jupyter/nbgrader"]
    return page | {"disabledExtensions": disabled}


def drop_widgets(model: dict[str, Any], **details: object) -> None:
    """Keep widgets out of a notebook that is being saved, unless their state is saved too.

    Once the kernel has gone, JupyterLab would show "model not found" in place of each one. Without
    it, an explorer shows as its first image.
    """
    if model.get("type") != "notebook" or "widgets" in model["content"].get("metadata", {}):
        return
    for cell in model["content"].get("cells", []):
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
