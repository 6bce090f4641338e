<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-waveshape-review">
    <comment>WaveShape review</comment>
    <icon name="waveshape"/>
    <glob pattern="*.waveshape"/>
    <glob pattern="*.wsf"/>
  </mime-type>
  <mime-type type="application/x-wfdb-header">
    <comment>WFDB record</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.hea"/>
  </mime-type>
  <mime-type type="application/x-edf">
    <comment>EDF recording</comment>
    <glob pattern="*.edf"/>
  </mime-type>
  <mime-type type="application/x-biosemi-bdf">
    <comment>BDF recording</comment>
    <!-- Bitmap fonts have the same suffix; the first bytes tell them apart. -->
    <magic><match type="string" offset="1" value="BIOSEMI"/></magic>
    <glob pattern="*.bdf"/>
  </mime-type>
  <mime-type type="application/x-ishne">
    <comment>ISHNE Holter recording</comment>
    <magic><match type="string" offset="0" value="ISHNE1.0"/></magic>
    <glob pattern="*.ecg"/>
  </mime-type>
  <mime-type type="application/x-biopac-acq">
    <comment>BIOPAC recording</comment>
    <glob pattern="*.acq"/>
  </mime-type>
  <mime-type type="application/x-brainvision-header">
    <comment>BrainVision recording</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.vhdr"/>
  </mime-type>
</mime-info>
