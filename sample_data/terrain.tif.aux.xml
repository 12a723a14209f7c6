<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">70.296875</MDI>
      <MDI key="STATISTICS_MEAN">44.5735515625</MDI>
      <MDI key="STATISTICS_MINIMUM">36.03125</MDI>
      <MDI key="STATISTICS_STDDEV">5.8732673699404</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
