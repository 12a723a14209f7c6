<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" alphaBand="-1" opacity="0.75" classificationMin="0" classificationMax="3">
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" minimumValue="0" maximumValue="3">
        <item value="0.001" color="#fefef0" alpha="255" label="≤ 0,001 W/m²"/>
        <item value="0.003" color="#f5fadb" alpha="255" label="0,001 – 0,003 W/m²"/>
        <item value="0.01" color="#e3f3c6" alpha="255" label="0,003 – 0,01 W/m²"/>
        <item value="0.03" color="#c9e9c2" alpha="255" label="0,01 – 0,03 W/m²"/>
        <item value="0.1" color="#a5dbc8" alpha="255" label="0,03 – 0,1 W/m²"/>
        <item value="0.3" color="#7dc8d2" alpha="255" label="0,1 – 0,3 W/m²"/>
        <item value="1" color="#55a9d0" alpha="255" label="0,3 – 1 W/m²"/>
        <item value="3" color="#3876b8" alpha="255" label="1 – 3 W/m²"/>
        <item value="inf" color="#233c8b" alpha="255" label="&gt; 3 W/m²"/>
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>


</qgis>