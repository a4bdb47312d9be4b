<?xml version="1.0" encoding="UTF-8"?>
<!-- Flesh for tracking points, on the human's bones. The sizes are our choice, for an adult of 1.70 m, and scale with
     the rig. It serves any rig that has these bones and no <soft> of its own. -->
<rig format="1" name="human">
  <soft bone="head" start="0 -0.018 0.055" end="0 -0.04 0.005" radius="0.08"/>
  <soft bone="C7" to="head" start="0 -0.02 0" end="0 -0.005 0" radius="0.052"/>
  <mirror>
    <soft bone="pelvis" to="L2" start="0.065 0.01 0.01" end="0.035 -0.03 0" radius="0.098"/>
    <soft bone="L2" to="thorax" start="0.035 -0.03 0" end="0.06 -0.055 -0.03" radius="0.1"/>
    <soft bone="C7" to="humerus.L" start="0.04 0 -0.03" radius="0.05"/>
    <soft bone="humerus.L" to="ulna.L" radius="0.043"/>
    <soft bone="ulna.L" to="hand.L" radius="0.034"/>
    <soft bone="hand.L" start="0.005 0 -0.03" end="0.022 0 -0.13" radius="0.027"/>
    <soft bone="femur.L" to="tibia.L" start="0.01 -0.005 -0.03" end="0 0 0.06" radius="0.07"/>
    <soft bone="tibia.L" to="talus.L" start="0 0.01 0" end="0 0.005 0.04" radius="0.047"/>
    <soft bone="foot.L" to="toes.L" start="0 0.01 -0.02" end="0 -0.03 0" radius="0.034"/>
  </mirror>
</rig>
