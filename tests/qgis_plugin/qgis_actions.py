"""Runs inside QGIS, and does what a user would: one JSON request a line, one answer a line."""

import ast
import json
import os
import sys
import traceback
from pathlib import Path
from unittest.mock import Mock

from qgis import core, utils
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsJsonUtils,
    QgsLayerTreeModel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsRenderContext,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.gui import QgsBrowserGuiModel, QgsLayerTreeView, QgsMapCanvas, QgsMessageBar
from qgis.PyQt import QtCore, QtGui, QtWidgets
from qgis.PyQt.QtWidgets import QMainWindow, QMenu, QProgressBar, QTextEdit


def interface():
    """Stand in for the main window."""
    window = QMainWindow()
    iface = Mock()
    iface.mainWindow.return_value = window
    iface.mapCanvas.return_value = QgsMapCanvas(window)
    iface.messageBar.return_value = QgsMessageBar(window)
    iface.activeLayer.return_value = None
    iface.browserModel.return_value = QgsBrowserGuiModel(window)
    tree = iface.layerTreeView.return_value = QgsLayerTreeView(window)
    tree.setModel(QgsLayerTreeModel(QgsProject.instance().layerTreeRoot(), window))
    iface.menu = QMenu(window)
    iface.addPluginToMenu = lambda name, action: iface.menu.addAction(action)
    iface.removePluginMenu = lambda name, action: iface.menu.removeAction(action)
    return iface


def installer_settings():
    """Declare what later versions of the plugin installer expect the desktop to have declared."""
    if not hasattr(core, "QgsSettingsTree"):
        return []
    node = core.QgsSettingsTree.treeRoot().createChildNode("plugin-manager")
    switches = ["automatically-check-for-updates", "allow-experimental", "allow-deprecated"]
    return [
        *(core.QgsSettingsEntryBool(name, node, False) for name in switches),
        core.QgsSettingsEntryString("last-zip-directory", node),
        core.QgsSettingsEntryStringList("seen-plugins", node),
    ]


# Start up as the desktop does, which cannot itself run without a screen.
QgsApplication.setOrganizationName("QGIS")
QgsApplication.setApplicationName("QGIS3")
application = QgsApplication([], True)
application.initQgis()
declared = installer_settings()
utils.iface = interface()
utils.sys_plugin_path = str(Path(application.pkgDataPath(), "python", "plugins"))
utils.home_plugin_path = str(Path(application.qgisSettingsDirPath(), "python", "plugins"))
utils.HOME_PLUGIN_PATH = utils.home_plugin_path  # its name in later versions
utils.plugin_paths = [utils.home_plugin_path, utils.sys_plugin_path]
sys.path[:0] = [*utils.plugin_paths, str(Path(utils.sys_plugin_path).parent)]

import processing  # noqa: E402
import pyplugin_installer  # noqa: E402
from processing.core.ProcessingConfig import ProcessingConfig  # noqa: E402

processing.Processing.initialize()

project = QgsProject.instance()


def install(archive):
    """Do what "Install from ZIP" does, and return the algorithms that it adds."""
    pyplugin_installer.instance().installFromZipFile(archive)
    QgsSettings().sync()
    return algorithms()


def tick(enabled):
    """Tick or untick the plugin in the plugin manager, and return its algorithms."""
    steps = [utils.loadPlugin, utils.startPlugin] if enabled else [utils.unloadPlugin]
    assert all(step("windgrid") for step in steps)
    return algorithms()


def algorithms():
    names = [algorithm.id() for algorithm in QgsApplication.processingRegistry().algorithms()]
    return [name for name in names if name.startswith("windgrid")]


def menu():
    return [action.text() for action in utils.iface.menu.actions()]


def choose_from_menu(text, *names):
    """Return the algorithm whose dialog the entry opens, then the values of these parameters."""
    opened = []

    def look():
        (dialog,) = [w for w in application.topLevelWidgets() if hasattr(w, "algorithm")]
        opened.append(dialog.algorithm().id())
        values = [dialog.mainWidget().wrappers[name].parameterValue() for name in names]
        opened.extend(value or None for value in values)
        dialog.close()

    QtCore.QTimer.singleShot(0, look)
    utils.iface.menu.actions()[menu().index(text)].trigger()
    delete_closed_dialogs()
    return opened


def open_dialog(algorithm, values, typed=()):
    """Return the boxes that show, and the values after adding rows of (table, layer, text)."""
    dialog = processing.createAlgorithmDialog(algorithm, values)
    dialog.show()
    for name, layer, text in typed:
        table = dialog.findChild(QtWidgets.QWidget, name)
        table.findChild(QtWidgets.QPushButton).click()
        layers, value = table.findChildren(QtWidgets.QComboBox)[-2:]
        layers.setLayer(project.mapLayer(layer))
        value.setEditText(text)
    wrappers = dialog.mainWidget().wrappers
    shown = [name for name, wrapper in wrappers.items() if wrapper.wrappedWidget().isVisible()]
    held = {name: wrappers[name].parameterValue() for name, *_ in typed}
    dialog.close()
    delete_closed_dialogs()
    return shown, held


def delete_closed_dialogs():
    """Do as the desktop's event loop would. One that lingers crashes when a layer is added."""
    application.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)


def unscoped_enums(code):
    """Return the enum members that `code` takes straight from a class, which Qt 6 forbids."""
    names = {**vars(core), **vars(QtCore), **vars(QtGui), **vars(QtWidgets)}
    return [
        node.attr
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Attribute)
        and isinstance(node.value, ast.Name)
        and isinstance(names.get(node.value.id), type)
        and isinstance(getattr(names[node.value.id], node.attr), int)
    ]


def parameters(algorithm):
    definitions = application.processingRegistry().algorithmById(algorithm).parameterDefinitions()
    optional = core.QgsProcessingParameterDefinition.Flag.FlagOptional
    return {
        each.name(): {
            "default": each.defaultValue(),
            "choices": each.options() if each.type() == "enum" else None,
            "optional": bool(each.flags() & optional),
        }
        for each in definitions
    }


def faults_of_model(algorithm, values):
    """Return what the modeller objects to in a step that has only these parameters."""
    step = core.QgsProcessingModelChildAlgorithm(algorithm)
    for name, value in values.items():
        source = core.QgsProcessingModelChildParameterSource.fromStaticValue(value)
        step.addParameterSources(name, [source])
    model = core.QgsProcessingModelAlgorithm()
    model.addChildAlgorithm(step)
    return model.validate()[1]


def windgrid_command():
    return sys.modules["windgrid.settings"].windgrid_command()


def offers():
    """Return the plugin's messages in the message bar."""
    return [item.text() for item in utils.iface.messageBar().items() if item.title() == "windgrid"]


def set_up(entry="Set up windgrid…", agree=True, cancel_at=None):
    """Go through the set-up dialog that a menu entry opens, and return all that it showed."""
    shown = {"progress": []}

    def go_through():
        dialog = application.activeModalWidget()
        start, close = dialog.findChildren(QtWidgets.QPushButton)
        offer, status = dialog.findChildren(QtWidgets.QLabel)
        shown.update(offer=offer.text(), can_start=start.isVisible())
        dialog.findChild(QProgressBar).valueChanged.connect(shown["progress"].append)
        if agree:
            start.click()
        while close.text() == "Cancel":
            QgsApplication.processEvents(QtCore.QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
            if status.text() == cancel_at:
                close.click()
        details = dialog.findChild(QtWidgets.QPlainTextEdit)
        shown.update(status=status.text(), details=details.toPlainText())
        close.click()

    QtCore.QTimer.singleShot(0, go_through)
    utils.iface.menu.actions()[menu().index(entry)].trigger()
    delete_closed_dialogs()
    return shown


def python_places(platform, root, prefix):
    """Look for Python as QGIS with Python 3.12 would, in a made-up file system."""
    root = Path(root)
    folders = {"LOCALAPPDATA": root / "Local", "PROGRAMFILES": root / "Program Files"}
    found = sys.modules["windgrid.pythons"].places(platform, root / prefix, "3.12", folders, root)
    return [str(path.relative_to(root)) for path in found]


def windows_path(python):
    made = sys.modules["windgrid.process"].clean_environment(python, {"SYSTEMROOT": "/Windows"})
    return made["PATH"].split(os.pathsep)


def set_proxy(port, kind="HttpProxy"):
    """Fill in Settings > Options > Network with a proxy on this computer, or with None clear it."""
    QgsSettings().remove("proxy")
    if port:
        values = {"Enabled": True, "Type": kind, "Host": "127.0.0.1", "Port": port}
        for name, value in values.items():
            QgsSettings().setValue(f"proxy/proxy{name}", value)
    core.QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()


def set_interpreter(path):
    ProcessingConfig.setSettingValue("WINDGRID_PYTHON", path)
    QgsSettings().sync()


def set_environment(variables):
    """Set variables in QGIS's own process; None removes one."""
    for name, text in variables.items():
        if text is None:
            del os.environ[name]
        else:
            os.environ[name] = text


def reset():
    project.clear()
    set_interpreter("")


def memory_layer(name, address, rows):
    """Add a layer whose rows are [WKT, *attributes], and return its id."""
    layer = QgsVectorLayer(address, name, "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature), layer.dataProvider().lastError()
    return project.addMapLayer(layer).id()


def file_layer(name, path):
    return project.addMapLayer(QgsVectorLayer(path, name, "ogr")).id()


def select(layer, expression):
    project.mapLayer(layer).selectByExpression(expression)


class Recorder(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.heard = {"notes": [], "warnings": [], "progress": [], "error": None}
        self.progressChanged.connect(self.heard["progress"].append)

    def pushInfo(self, text):
        self.heard["notes"].append(text)

    def pushWarning(self, text):
        self.heard["warnings"].append(text)


def build(**values):
    return run("windgrid:build", **{"LINKS": "TEMPORARY_OUTPUT", **values})


def route(**values):
    return run("windgrid:route", **{"CABLES": "TEMPORARY_OUTPUT", **values})


def check(**values):
    return run("windgrid:check", **dict.fromkeys(["CABLES", "FAULTS"], "TEMPORARY_OUTPUT") | values)


def run(algorithm, selected_only=(), **values):
    """Run an algorithm as the Python console would. `selected_only` names parameters."""
    for name in selected_only:
        values[name] = QgsProcessingFeatureSourceDefinition(values[name], True)
    values = {"TURBINES": "TEMPORARY_OUTPUT", **values}
    before, recorder = set(project.mapLayers()), Recorder()
    try:
        results = processing.runAndLoadResults(algorithm, values, feedback=recorder)
        recorder.heard["results"] = {k: v for k, v in results.items() if v != core.NULL}
    except QgsProcessingException as error:
        recorder.heard["error"] = str(error)
    return {**recorder.heard, **new_layers(before)}


def run_in_dialog(algorithm, cancel_at=None, **values):
    """Fill in the dialog and press Run, then Cancel once progress reaches `cancel_at`."""
    before = set(project.mapLayers())
    dialog = processing.createAlgorithmDialog(algorithm, values)
    dialog.show()
    dialog.runButton().click()
    assert not dialog.runButton().isEnabled(), dialog.messageBar().currentItem().text()
    bar = dialog.findChild(QProgressBar, "progressBar")
    while not dialog.runButton().isEnabled():
        QgsApplication.processEvents(QtCore.QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        if bar.value() == cancel_at:
            dialog.cancelButton().click()
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    delete_closed_dialogs()
    return {"log": log, **new_layers(before)}


def new_layers(before):
    """Describe each new layer, under a name that follows from its fields."""
    roles = {"angle": "crossings", "circuits": "trenches", "estimate": "places", "degree": "points"}
    roles |= {"load": "links", "crosses": "links", "length_m": "exports", "source": "removed"}
    roles |= {"fault": "faults", "number": "rows"}
    return {
        next((roles[f] for f in roles if f in layer.fields().names()), "zones"): described(layer)
        for key, layer in project.mapLayers().items()
        if key not in before and layer.renderer()
    }


def layer_panel():
    return [node.name() for node in project.layerTreeRoot().findLayers()]


def redraw(layer, expression, wkt):
    """Change the shape of the features that match, and leave the edit unsaved."""
    layer = project.mapLayer(layer)
    layer.startEditing()
    for feature in layer.getFeatures(expression):
        assert layer.changeGeometry(feature.id(), QgsGeometry.fromWkt(wkt))


def described(layer):
    """Return a layer's table, with the legend entries and the label that each row is drawn with."""
    scope = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    drawing = QgsRenderContext()
    renderer = layer.renderer().clone()
    renderer.startRender(drawing, layer.fields())
    legend = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    labels = layer.labeling().rootRule().children() if layer.labelsEnabled() else []
    rows = []
    for feature in layer.getFeatures():
        scope.setFeature(feature)
        drawing.setExpressionContext(scope)
        keys = renderer.legendKeysForFeature(feature, drawing)
        rows.append(
            {
                **json.loads(QgsJsonUtils.exportAttributes(feature)),
                "wkt": feature.geometry().asWkt(),
                "legend": sorted(legend[key] for key in keys if key in legend),
                "labels": [
                    QgsExpression(rule.settings().fieldName).evaluate(scope)
                    for rule in labels
                    if QgsExpression(rule.filterExpression()).evaluate(scope)
                ],
            }
        )
    renderer.stopRender(drawing)
    return {
        "id": layer.id(),
        "name": layer.name(),
        "crs": layer.crs().authid(),
        "types": {field.name(): field.typeName() for field in layer.fields()},
        "rows": rows,
    }


def colours_at(layer, places):
    """Draw a layer alone, and return the colour of the map at each place."""
    layer, settings = project.mapLayer(layer), QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QtCore.QSize(600, 600))
    settings.setExtent(layer.extent().scaled(1.2))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    pixels = [settings.mapToPixel().transform(*map(float, place)) for place in places]
    return [job.renderedImage().pixelColor(int(at.x()), int(at.y())).name() for at in pixels]


with os.fdopen(int(sys.argv[1]), "w") as answers:
    for request in sys.stdin:
        action, arguments, keywords = json.loads(request)
        try:
            answer = json.dumps([None, globals()[action](*arguments, **keywords)])
        except Exception:
            answer = json.dumps([traceback.format_exc(), None])
        print(answer, file=answers, flush=True)
