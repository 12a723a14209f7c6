<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" alphaBand="-1" opacity="0.75" classificationMin="0" classificationMax="10">
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" minimumValue="0" maximumValue="10">
        <item value="0.1" color="#f7f5fa" alpha="255" label="≤ 0,1 V/m"/>
        <item value="0.3" color="#dedaec" alpha="255" label="0,1 – 0,3 V/m"/>
        <item value="1" color="#bab4d8" alpha="255" label="0,3 – 1 V/m"/>
        <item value="3" color="#9088c0" alpha="255" label="1 – 3 V/m"/>
        <item value="10" color="#6a4fa3" alpha="255" label="3 – 10 V/m"/>
        <item value="inf" color="#3f1a7d" alpha="255" label="&gt; 10 V/m"/>
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>


</qgis>