<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" alphaBand="-1" opacity="0.75" classificationMin="0" classificationMax="1">
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" minimumValue="0" maximumValue="1">
        <item value="0.0001" color="#fefef0" alpha="255" label="≤ 0,01 %"/>
        <item value="0.0003" color="#f5fadb" alpha="255" label="0,01 – 0,03 %"/>
        <item value="0.001" color="#e3f3c6" alpha="255" label="0,03 – 0,1 %"/>
        <item value="0.003" color="#c9e9c2" alpha="255" label="0,1 – 0,3 %"/>
        <item value="0.01" color="#a5dbc8" alpha="255" label="0,3 – 1 %"/>
        <item value="0.03" color="#7dc8d2" alpha="255" label="1 – 3 %"/>
        <item value="0.1" color="#55a9d0" alpha="255" label="3 – 10 %"/>
        <item value="0.3" color="#3876b8" alpha="255" label="10 – 30 %"/>
        <item value="1" color="#233c8b" alpha="255" label="30 – 100 %"/>
        <item value="inf" color="#d7191c" alpha="255" label="&gt; 100 %"/>
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>


</qgis>