<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" alphaBand="-1" opacity="0.75" classificationMin="0" classificationMax="50">
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" minimumValue="0" maximumValue="50">
        <item value="0.2" color="#fefef0" alpha="255" label="≤ 0,2 V/m"/>
        <item value="0.5" color="#f5fadb" alpha="255" label="0,2 – 0,5 V/m"/>
        <item value="1" color="#e3f3c6" alpha="255" label="0,5 – 1 V/m"/>
        <item value="2" color="#c9e9c2" alpha="255" label="1 – 2 V/m"/>
        <item value="5" color="#a5dbc8" alpha="255" label="2 – 5 V/m"/>
        <item value="10" color="#7dc8d2" alpha="255" label="5 – 10 V/m"/>
        <item value="20" color="#55a9d0" alpha="255" label="10 – 20 V/m"/>
        <item value="50" color="#3876b8" alpha="255" label="20 – 50 V/m"/>
        <item value="inf" color="#233c8b" alpha="255" label="&gt; 50 V/m"/>
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>


</qgis>