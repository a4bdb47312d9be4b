<?xml version="1.0" encoding="UTF-8"?>
<!-- A bird's legs and tail, and the tutorial of the format: read it from top to bottom.
     Positions are world coordinates at rest, in metres, as Blender's edit mode shows them. Angles are degrees. -->
<rig format="1" name="bird_leg">
  <!-- 1. Bones. Each has a head, which is its joint, and a tail. -->
  <bone name="body" head="0 0.06 0.3" tail="0 -0.12 0.34" shape="vertebra" width="0.04"/>
  <bone name="tail_1" parent="body" head="0 0.06 0.3" tail="0 0.09 0.3" shape="vertebra" width="0.02"/>
  <bone name="tail_2" parent="tail_1" head="0 0.09 0.3" tail="0 0.12 0.305" shape="vertebra" width="0.016"/>
  <bone name="tail_3" parent="tail_2" head="0 0.12 0.305" tail="0 0.16 0.32"/>

  <!-- 2. Dials, grouped in parts. They are all that an animator touches. -->
  <part name="tail">
    <dial name="tail_lift" min="-30" max="70" tip="Raise the tail"/>
    <!-- A handle is a control in the viewport: its turn adds to the dial. -->
    <handle name="tail" bone="tail_1" shown_on="tail_3" size="0.03">
      <turn dial="tail_lift" axis="1 0 0"/>
    </handle>
  </part>

  <!-- 3. A map shares one dial out to many channels, and a joint turns a channel into a bone's motion. -->
  <map input="tail_lift" to="lift_1, lift_2, lift_3" shares="0.2 0.3 0.5"/>
  <joint bone="tail_1">
    <rotate axis="1 0 0" angle="lift_1"/>
  </joint>
  <joint bone="tail_2">
    <rotate axis="1 0 0" angle="lift_2"/>
  </joint>
  <joint bone="tail_3">
    <rotate axis="1 0 0" angle="lift_3"/>
  </joint>

  <!-- 4. What stands in a mirror exists twice: as written, and across X with .L and .R swapped. -->
  <mirror>
    <bone name="thigh.L" parent="body" head="0.04 0.02 0.3" tail="0.05 -0.05 0.24"/>
    <bone name="shank.L" parent="thigh.L" head="0.05 -0.05 0.24" tail="0.04 0.03 0.12"/>
    <bone name="tarsus.L" parent="shank.L" head="0.04 0.03 0.12" tail="0.035 -0.01 0.01"/>
    <bone name="toe_1.L" parent="tarsus.L" head="0.035 -0.01 0.01" tail="0.035 -0.045 0.006"/>
    <bone name="toe_2.L" parent="toe_1.L" head="0.035 -0.045 0.006" tail="0.035 -0.075 0.003"/>
    <point name="claw.L" bone="toe_2.L" at="0.035 -0.075 0.003"/>
    <part name="leg.L" group="Leg.L">
      <dial name="leg_swing.L" tip="Swing the leg forward"/>
      <dial name="leg_spread.L" tip="Swing the leg outward"/>
      <dial name="crouch.L" min="-30" max="50" tip="Fold the knee and the ankle together"/>
      <dial name="grip.L" min="-20" max="80" tip="Close the toes"/>
    </part>

    <!-- 5. A cone limits two swing angles together: far forward and back, hardly inward. -->
    <cone swing="leg_swing.L, leg_spread.L">
      <edge plane="-90" angle="8"/>
      <edge plane="0" angle="45"/>
      <edge plane="90" angle="30"/>
      <edge plane="180" angle="70"/>
    </cone>
    <joint bone="thigh.L">
      <swing axes="-1 0 0, 0 -1 0" angles="leg_swing.L, leg_spread.L"/>
    </joint>

    <!-- 6. The knee's centre moves back once it has folded by 20 degrees. The ankle follows through a spline. -->
    <joint bone="shank.L">
      <rotate axis="1 0 0.1" angle="crouch.L">
        <centre at="0.05 -0.05 0.24"/>
        <centre from="20" at="0.05 -0.046 0.242"/>
      </rotate>
    </joint>
    <map input="crouch.L" to="ankle.L" keys="-30 -45, 0 0, 25 45, 50 100"/>
    <joint bone="tarsus.L">
      <rotate axis="-1 0 0" angle="ankle.L"/>
    </joint>

    <!-- 7. A dependency bounds one channel by another: a crouching bird cannot open its toes. -->
    <dependency input="crouch.L" output="grip.L" lower="0 -20, 25 0, 50 60"/>
    <joint bone="toe_1.L">
      <!-- 8. Compensation: the toes go where the folding leg carries them, but do not turn with it. -->
      <compensate bones="shank.L, tarsus.L"/>
      <rotate axis="1 0 0" angle="grip.L" share="0.5"/>
    </joint>
    <joint bone="toe_2.L">
      <rotate axis="1 0 0" angle="grip.L"/>
    </joint>
  </mirror>
</rig>
