{% from "qgis/parts.qml" import style %}
<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{{ 1 if layer.label_field else 0 }}">
{{ style(layer) }}
</qgis>
