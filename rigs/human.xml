<?xml version="1.0" encoding="UTF-8"?>
<!-- An adult of 1.70 m in the anatomical position, palms to the thighs. Metres and degrees; Z is up, the figure
     faces -Y and its left is +X. docs/anatomy.md says which figures are published and which are our choice. -->
<rig format="1" name="human">
  <!-- ===== Root ===== -->
  <part name="root" group="Root">
    <dial name="root_x" unit="metres" flip="negate" tip="Move to the left"/>
    <dial name="root_y" unit="metres" tip="Move backward"/>
    <dial name="root_z" unit="metres" tip="Move up"/>
    <dial name="root_turn" flip="negate" tip="Turn the whole body to the left"/>
    <dial name="root_roll" flip="negate" tip="Lean the whole body to the left"/>
    <dial name="root_pitch" tip="Lean the whole body forward"/>
    <handle name="root" bone="pelvis" order="listed" shape="box" size="0.21" at="0 0.01 0.93">
      <turn dial="root_turn" axis="0 0 1"/>
      <turn dial="root_roll" axis="0 1 0"/>
      <turn dial="root_pitch" axis="1 0 0"/>
      <move dial="root_x" along="1 0 0"/>
      <move dial="root_y" along="0 1 0"/>
      <move dial="root_z" along="0 0 1"/>
    </handle>
  </part>
  <bone name="pelvis" head="0 0 0.88" tail="0 0 0.965" alias="sacroiliac, HumanoidRoot" shape="none"/>
  <joint bone="pelvis">
    <translate along="1 0 0" distance="root_x"/>
    <translate along="0 1 0" distance="root_y"/>
    <translate along="0 0 1" distance="root_z"/>
    <rotate axis="0 0 1" angle="root_turn"/>
    <rotate axis="0 1 0" angle="root_roll"/>
    <rotate axis="1 0 0" angle="root_pitch"/>
  </joint>

  <!-- ===== Spine: each dial is its region's total angle ===== -->
  <part name="lumbar" group="Spine">
    <dial name="lumbar_flexion" min="-20" max="55" tip="Bend the lower back forward"/>
    <dial name="lumbar_bend" min="-20" max="20" flip="negate" tip="Bend the lower back to the left"/>
    <dial name="lumbar_twist" min="-8" max="8" flip="negate" tip="Turn the lower back to the left"/>
    <handle name="lumbar" bone="L5" along="0 0 1" size="0.17" shown_on="L2" at="0 0 1.09">
      <turn dial="lumbar_flexion" axis="1 0 0"/>
      <turn dial="lumbar_bend" axis="0 1 0"/>
      <turn dial="lumbar_twist" axis="0 0 1"/>
    </handle>
  </part>
  <part name="thoracic" group="Spine">
    <dial name="thoracic_flexion" min="-18" max="30" tip="Bend the chest forward"/>
    <dial name="thoracic_bend" min="-20" max="20" flip="negate" tip="Bend the chest to the left"/>
    <dial name="thoracic_twist" min="-32" max="32" flip="negate" tip="Turn the chest to the left"/>
    <dial name="breath" min="-1" max="1" unit="number" tip="Lift the ribs, from breathed out to breathed in"/>
    <handle name="thoracic" bone="T12" along="0 0 1" size="0.175" shown_on="thorax" at="0 0.01 1.26">
      <turn dial="thoracic_flexion" axis="1 0 0"/>
      <turn dial="thoracic_bend" axis="0 1 0"/>
      <turn dial="thoracic_twist" axis="0 0 1"/>
    </handle>
  </part>
  <part name="cervical" group="Spine">
    <dial name="cervical_flexion" min="-61" max="65" tip="Bend the neck forward"/>
    <dial name="cervical_bend" min="-44" max="44" flip="negate" tip="Bend the neck to the left"/>
    <dial name="cervical_twist" min="-75" max="75" flip="negate" tip="Turn the neck to the left"/>
    <handle name="cervical" bone="C7" along="0 0 1" size="0.085" shown_on="C4" at="0 0.01 1.48">
      <turn dial="cervical_flexion" axis="1 0 0"/>
      <turn dial="cervical_bend" axis="0 1 0"/>
      <turn dial="cervical_twist" axis="0 0 1"/>
    </handle>
  </part>
  <part name="head" group="Spine">
    <dial name="head_flexion" min="-25" max="20" tip="Nod at the top of the neck"/>
    <dial name="head_bend" min="-10" max="10" flip="negate" tip="Tilt the head to the left at the top of the neck"/>
    <dial name="head_twist" min="-40" max="40" flip="negate" tip="Turn the head to the left at the top of the neck"/>
    <handle name="head" bone="C1" along="0 0 1" size="0.11" shown_on="head" at="0 0 1.71">
      <turn dial="head_flexion" axis="1 0 0"/>
      <turn dial="head_bend" axis="0 1 0"/>
      <turn dial="head_twist" axis="0 0 1"/>
    </handle>
  </part>

  <bone name="L5" parent="pelvis" head="0 0.035 0.965" tail="0 0.0212 0.9992" alias="vl5" shape="vertebra"
        width="0.048"/>
  <bone name="L4" parent="L5" head="0 0.0212 0.9992" tail="0 0.0173 1.0359" alias="vl4" shape="vertebra" width="0.046"/>
  <bone name="L3" parent="L4" head="0 0.0173 1.0359" tail="0 0.021 1.0716" alias="vl3" shape="vertebra" width="0.045"/>
  <bone name="L2" parent="L3" head="0 0.021 1.0716" tail="0 0.0288 1.1056" alias="vl2" shape="vertebra" width="0.044"/>
  <bone name="L1" parent="L2" head="0 0.0288 1.1056" tail="0 0.0384 1.137" alias="vl1" shape="vertebra" width="0.042"/>
  <bone name="T12" parent="L1" head="0 0.0384 1.137" tail="0 0.0479 1.1662" alias="vt12" shape="vertebra" width="0.04"/>
  <bone name="T11" parent="T12" head="0 0.0479 1.1662" tail="0 0.0558 1.1938" alias="vt11" shape="vertebra"
        width="0.038"/>
  <bone name="T10" parent="T11" head="0 0.0558 1.1938" tail="0 0.062 1.2208" alias="vt10" shape="vertebra"
        width="0.037"/>
  <bone name="T9" parent="T10" head="0 0.062 1.2208" tail="0 0.0662 1.2471" alias="vt9" shape="vertebra" width="0.035"/>
  <bone name="T8" parent="T9" head="0 0.0662 1.2471" tail="0 0.0684 1.2726" alias="vt8" shape="vertebra" width="0.033"/>
  <bone name="T7" parent="T8" head="0 0.0684 1.2726" tail="0 0.0684 1.2972" alias="vt7" shape="vertebra" width="0.031"/>
  <bone name="T6" parent="T7" head="0 0.0684 1.2972" tail="0 0.0663 1.3217" alias="vt6" shape="vertebra" width="0.03"/>
  <bone name="T5" parent="T6" head="0 0.0663 1.3217" tail="0 0.0622 1.3449" alias="vt5" shape="vertebra" width="0.028"/>
  <bone name="T4" parent="T5" head="0 0.0622 1.3449" tail="0 0.0564 1.3667" alias="vt4" shape="vertebra" width="0.028"/>
  <bone name="T3" parent="T4" head="0 0.0564 1.3667" tail="0 0.0491 1.388" alias="vt3" shape="vertebra" width="0.028"/>
  <bone name="T2" parent="T3" head="0 0.0491 1.388" tail="0 0.041 1.408" alias="vt2" shape="vertebra" width="0.027"/>
  <bone name="T1" parent="T2" head="0 0.041 1.408" tail="0 0.0327 1.4267" alias="vt1" shape="vertebra" width="0.027"/>
  <bone name="C7" parent="T1" head="0 0.0327 1.4267" tail="0 0.0258 1.4438" alias="vc7" shape="vertebra" width="0.025"/>
  <bone name="C6" parent="C7" head="0 0.0258 1.4438" tail="0 0.0201 1.4613" alias="vc6" shape="vertebra" width="0.024"/>
  <bone name="C5" parent="C6" head="0 0.0201 1.4613" tail="0 0.0159 1.4793" alias="vc5" shape="vertebra" width="0.024"/>
  <bone name="C4" parent="C5" head="0 0.0159 1.4793" tail="0 0.0133 1.4976" alias="vc4" shape="vertebra" width="0.023"/>
  <bone name="C3" parent="C4" head="0 0.0133 1.4976" tail="0 0.012 1.516" alias="vc3" shape="vertebra" width="0.022"/>
  <bone name="C2" parent="C3" head="0 0.012 1.516" tail="0 0.012 1.5406" alias="vc2" shape="vertebra" width="0.022"/>
  <bone name="C1" parent="C2" head="0 0.012 1.5406" tail="0 0.012 1.557" alias="vc1" shape="vertebra" width="0.021"/>
  <bone name="head" parent="C1" head="0 0.012 1.557" tail="0 0.012 1.7" alias="skullbase" shape="none"/>

  <!-- Per-level shares. A level is the joint below the vertebra that it is named after; C0 is the skull. -->
  <map input="lumbar_flexion" to="L5_flexion, L4_flexion, L3_flexion, L2_flexion, L1_flexion"
       shares="0.125 0.185 0.204 0.231 0.255"/>
  <map input="lumbar_bend" to="L5_bend, L4_bend, L3_bend, L2_bend, L1_bend" shares="0.1356 0.1811 0.2453 0.25 0.188"/>
  <map input="lumbar_twist" to="L5_twist, L4_twist, L3_twist, L2_twist, L1_twist"
       shares="0.2078 0.2208 0.2208 0.1818 0.1688"/>
  <map input="thoracic_flexion" to="T12_flexion, T11_flexion, T10_flexion, T9_flexion, T8_flexion, T7_flexion"
       shares="0.1582 0.1579 0.1184 0.0789 0.0789 0.0789"/>
  <map input="thoracic_flexion" to="T6_flexion, T5_flexion, T4_flexion, T3_flexion, T2_flexion, T1_flexion"
       shares="0.0658 0.0526 0.0526 0.0526 0.0526 0.0526"/>
  <map input="thoracic_bend" to="T12_bend, T11_bend, T10_bend, T9_bend, T8_bend, T7_bend"
       shares="0.1053 0.1187 0.0921 0.0789 0.0789 0.0789"/>
  <map input="thoracic_bend" to="T6_bend, T5_bend, T4_bend, T3_bend, T2_bend, T1_bend"
       shares="0.0789 0.0789 0.0789 0.0658 0.0789 0.0658"/>
  <map input="thoracic_twist" to="T12_twist, T11_twist, T10_twist, T9_twist, T8_twist, T7_twist"
       shares="0.0282 0.0282 0.0282 0.0563 0.0845 0.0986"/>
  <map input="thoracic_twist" to="T6_twist, T5_twist, T4_twist, T3_twist, T2_twist, T1_twist"
       shares="0.0986 0.1127 0.1127 0.1127 0.1127 0.1266"/>
  <map input="cervical_flexion" to="C7_flexion, C6_flexion, C5_flexion, C4_flexion, C3_flexion, C2_flexion"
       shares="0.0663 0.1252 0.1472 0.1473 0.1104 0.0736"/>
  <map input="cervical_flexion" to="C1_flexion, C0_flexion" shares="0.1465 0.1835"/>
  <map input="cervical_bend" to="C7_bend, C6_bend, C5_bend, C4_bend, C3_bend, C2_bend"
       shares="0.0655 0.1151 0.1319 0.1815 0.1814 0.1646"/>
  <map input="cervical_bend" to="C1_bend, C0_bend" shares="0.08 0.08"/>
  <map input="cervical_twist" to="C7_twist, C6_twist, C5_twist, C4_twist, C3_twist, C2_twist"
       shares="0.0251 0.075 0.0876 0.0874 0.0874 0.0375"/>
  <map input="cervical_twist" to="C1_twist, C0_twist" shares="0.5334 0.0666"/>

  <!-- The head dials move the top two joints alone, within the room that the neck dials leave them. -->
  <map input="head_flexion" to="C1_flexion, C0_flexion" shares="0.444 0.556"/>
  <dependency input="cervical_flexion" output="head_flexion" curve="linear" lower="-61 -5, 0 -25" upper="0 20, 65 0"/>
  <map input="head_bend" to="C1_bend, C0_bend" shares="0.5 0.5"/>
  <dependency input="cervical_bend" output="head_bend" curve="linear" lower="-44 -3, 0 -10" upper="0 10, 44 3"/>
  <map input="head_twist" to="C1_twist, C0_twist" shares="0.889 0.111"/>
  <dependency input="cervical_twist" output="head_twist" curve="linear" lower="-75 0, 0 -40" upper="0 40, 75 0"/>

  <!-- Coupled twist and bend. Each map sums to zero, so it shapes its region and leaves the total alone. -->
  <map input="lumbar_twist" to="L5_bend, L3_bend, L2_bend, L1_bend" shares="0.3 -0.1 -0.1 -0.1"/>
  <map input="thoracic_twist" to="T12_bend, T11_bend, T10_bend, T3_bend, T2_bend, T1_bend"
       shares="-0.04 -0.04 -0.04 0.04 0.04 0.04"/>
  <map input="cervical_twist" to="C6_bend, C5_bend, C4_bend, C3_bend, C1_bend, C0_bend"
       shares="0.028 0.029 0.029 0.028 -0.055 -0.059"/>
  <map input="cervical_bend" to="C5_twist, C4_twist, C3_twist, C2_twist, C1_twist" shares="0.06 0.06 0.06 0.06 -0.24"/>

  <joint bone="L5">
    <rotate axis="1 0 0" angle="L5_flexion"/>
    <rotate axis="0 1 0" angle="L5_bend"/>
    <rotate axis="0 0 1" angle="L5_twist"/>
  </joint>
  <joint bone="L4">
    <rotate axis="1 0 0" angle="L4_flexion"/>
    <rotate axis="0 1 0" angle="L4_bend"/>
    <rotate axis="0 0 1" angle="L4_twist"/>
  </joint>
  <joint bone="L3">
    <rotate axis="1 0 0" angle="L3_flexion"/>
    <rotate axis="0 1 0" angle="L3_bend"/>
    <rotate axis="0 0 1" angle="L3_twist"/>
  </joint>
  <joint bone="L2">
    <rotate axis="1 0 0" angle="L2_flexion"/>
    <rotate axis="0 1 0" angle="L2_bend"/>
    <rotate axis="0 0 1" angle="L2_twist"/>
  </joint>
  <joint bone="L1">
    <rotate axis="1 0 0" angle="L1_flexion"/>
    <rotate axis="0 1 0" angle="L1_bend"/>
    <rotate axis="0 0 1" angle="L1_twist"/>
  </joint>
  <joint bone="T12">
    <rotate axis="1 0 0" angle="T12_flexion"/>
    <rotate axis="0 1 0" angle="T12_bend"/>
    <rotate axis="0 0 1" angle="T12_twist"/>
  </joint>
  <joint bone="T11">
    <rotate axis="1 0 0" angle="T11_flexion"/>
    <rotate axis="0 1 0" angle="T11_bend"/>
    <rotate axis="0 0 1" angle="T11_twist"/>
  </joint>
  <joint bone="T10">
    <rotate axis="1 0 0" angle="T10_flexion"/>
    <rotate axis="0 1 0" angle="T10_bend"/>
    <rotate axis="0 0 1" angle="T10_twist"/>
  </joint>
  <joint bone="T9">
    <rotate axis="1 0 0" angle="T9_flexion"/>
    <rotate axis="0 1 0" angle="T9_bend"/>
    <rotate axis="0 0 1" angle="T9_twist"/>
  </joint>
  <joint bone="T8">
    <rotate axis="1 0 0" angle="T8_flexion"/>
    <rotate axis="0 1 0" angle="T8_bend"/>
    <rotate axis="0 0 1" angle="T8_twist"/>
  </joint>
  <joint bone="T7">
    <rotate axis="1 0 0" angle="T7_flexion"/>
    <rotate axis="0 1 0" angle="T7_bend"/>
    <rotate axis="0 0 1" angle="T7_twist"/>
  </joint>
  <joint bone="T6">
    <rotate axis="1 0 0" angle="T6_flexion"/>
    <rotate axis="0 1 0" angle="T6_bend"/>
    <rotate axis="0 0 1" angle="T6_twist"/>
  </joint>
  <joint bone="T5">
    <rotate axis="1 0 0" angle="T5_flexion"/>
    <rotate axis="0 1 0" angle="T5_bend"/>
    <rotate axis="0 0 1" angle="T5_twist"/>
  </joint>
  <joint bone="T4">
    <rotate axis="1 0 0" angle="T4_flexion"/>
    <rotate axis="0 1 0" angle="T4_bend"/>
    <rotate axis="0 0 1" angle="T4_twist"/>
  </joint>
  <joint bone="T3">
    <rotate axis="1 0 0" angle="T3_flexion"/>
    <rotate axis="0 1 0" angle="T3_bend"/>
    <rotate axis="0 0 1" angle="T3_twist"/>
  </joint>
  <joint bone="T2">
    <rotate axis="1 0 0" angle="T2_flexion"/>
    <rotate axis="0 1 0" angle="T2_bend"/>
    <rotate axis="0 0 1" angle="T2_twist"/>
  </joint>
  <joint bone="T1">
    <rotate axis="1 0 0" angle="T1_flexion"/>
    <rotate axis="0 1 0" angle="T1_bend"/>
    <rotate axis="0 0 1" angle="T1_twist"/>
  </joint>
  <joint bone="C7">
    <rotate axis="1 0 0" angle="C7_flexion"/>
    <rotate axis="0 1 0" angle="C7_bend"/>
    <rotate axis="0 0 1" angle="C7_twist"/>
  </joint>
  <joint bone="C6">
    <rotate axis="1 0 0" angle="C6_flexion"/>
    <rotate axis="0 1 0" angle="C6_bend"/>
    <rotate axis="0 0 1" angle="C6_twist"/>
  </joint>
  <joint bone="C5">
    <rotate axis="1 0 0" angle="C5_flexion"/>
    <rotate axis="0 1 0" angle="C5_bend"/>
    <rotate axis="0 0 1" angle="C5_twist"/>
  </joint>
  <joint bone="C4">
    <rotate axis="1 0 0" angle="C4_flexion"/>
    <rotate axis="0 1 0" angle="C4_bend"/>
    <rotate axis="0 0 1" angle="C4_twist"/>
  </joint>
  <joint bone="C3">
    <rotate axis="1 0 0" angle="C3_flexion"/>
    <rotate axis="0 1 0" angle="C3_bend"/>
    <rotate axis="0 0 1" angle="C3_twist"/>
  </joint>
  <joint bone="C2">
    <rotate axis="1 0 0" angle="C2_flexion"/>
    <rotate axis="0 1 0" angle="C2_bend"/>
    <rotate axis="0 0 1" angle="C2_twist"/>
  </joint>
  <joint bone="C1">
    <rotate axis="1 0 0" angle="C1_flexion"/>
    <rotate axis="0 1 0" angle="C1_bend"/>
    <rotate axis="0 0 1" angle="C1_twist"/>
  </joint>
  <joint bone="head">
    <rotate axis="1 0 0" angle="C0_flexion"/>
    <rotate axis="0 1 0" angle="C0_bend"/>
    <rotate axis="0 0 1" angle="C0_twist"/>
  </joint>

  <!-- ===== Ribcage: the thorax is the rigid frame that the shoulders ride on ===== -->
  <bone name="thorax" parent="T4" head="0 0.0622 1.3449" tail="0 0.0622 1.4249" shape="none"/>
  <bone name="sternum" parent="thorax" head="0 -0.03 1.385" tail="0 -0.088 1.225" shape="none"/>
  <joint bone="sternum">
    <rotate axis="-1 0 0" angle="breath" share="3"/>
  </joint>
  <point name="jugular_notch" bone="thorax" at="0 -0.03 1.385"/>
  <point name="xiphoid" bone="sternum" at="0 -0.088 1.225"/>
  <point name="C7_spine" bone="C7" at="0 0.0877 1.4367"/>
  <point name="T8_spine" bone="T8" at="0 0.1262 1.2321"/>
  <point name="vertex" bone="head" at="0 0.012 1.7"/>
  <point name="nasion" bone="head" at="0 -0.083 1.602"/>

  <mirror>
    <bone name="rib_1.L" parent="T1" head="0.014 0.0448 1.4173" tail="0.058 0.0105 1.3953" shape="none"/>
    <bone name="rib_2.L" parent="T2" head="0.014 0.053 1.398" tail="0.085 0.0152 1.3695" shape="none"/>
    <bone name="rib_3.L" parent="T3" head="0.014 0.0608 1.3773" tail="0.103 0.0193 1.3424" shape="none"/>
    <bone name="rib_4.L" parent="T4" head="0.014 0.0673 1.3558" tail="0.115 0.0195 1.315" shape="none"/>
    <bone name="rib_5.L" parent="T5" head="0.014 0.0723 1.3333" tail="0.1215 0.0195 1.2868" shape="none"/>
    <bone name="rib_6.L" parent="T6" head="0.014 0.0754 1.3094" tail="0.1269 0.0196 1.2572" shape="none"/>
    <bone name="rib_7.L" parent="T7" head="0.014 0.0764 1.2849" tail="0.1288 0.0175 1.2269" shape="none"/>
    <bone name="rib_8.L" parent="T8" head="0.014 0.0753 1.2599" tail="0.1286 0.0159 1.2005" shape="none"/>
    <bone name="rib_9.L" parent="T9" head="0.014 0.0721 1.234" tail="0.1265 0.0174 1.1733" shape="none"/>
    <bone name="rib_10.L" parent="T10" head="0.014 0.0669 1.2073" tail="0.1222 0.0211 1.1453" shape="none"/>
    <bone name="rib_11.L" parent="T11" head="0.014 0.0598 1.18" tail="0.1176 0.0207 1.124" shape="none"/>
    <bone name="rib_12.L" parent="T12" head="0.014 0.0511 1.1516" tail="0.105 0.0216 1.1016" shape="none"/>
    <joint bone="rib_1.L">
      <rotate axis="-0.8 -0.6 0" angle="breath" share="2"/>
    </joint>
    <joint bone="rib_2.L">
      <rotate axis="-0.8 -0.6 0" angle="breath" share="2"/>
    </joint>
    <joint bone="rib_3.L">
      <rotate axis="-0.8 -0.6 0" angle="breath" share="4"/>
    </joint>
    <joint bone="rib_4.L">
      <rotate axis="-0.8 -0.6 0" angle="breath" share="4"/>
    </joint>
    <joint bone="rib_5.L">
      <rotate axis="-0.8 -0.6 0" angle="breath" share="4"/>
    </joint>
    <joint bone="rib_6.L">
      <rotate axis="-0.5 -0.85 0" angle="breath" share="4"/>
    </joint>
    <joint bone="rib_7.L">
      <rotate axis="-0.5 -0.85 0" angle="breath" share="4"/>
    </joint>
    <joint bone="rib_8.L">
      <rotate axis="-0.5 -0.85 0" angle="breath" share="4"/>
    </joint>
    <joint bone="rib_9.L">
      <rotate axis="-0.5 -0.85 0" angle="breath" share="4"/>
    </joint>
    <joint bone="rib_10.L">
      <rotate axis="-0.5 -0.85 0" angle="breath" share="4"/>
    </joint>

    <!-- ===== Shoulder ===== -->
    <part name="shoulder.L" group="Arm.L">
      <dial name="shoulder_shrug.L" min="-8" max="30" tip="Lift the shoulder, on top of the automatic rhythm"/>
      <dial name="shoulder_reach.L" min="-20" max="22"
            tip="Bring the shoulder forward, on top of the automatic rhythm"/>
      <handle name="shoulder.L" bone="clavicle.L" along="1 0 0" shape="ball" size="0.028" shown_on="scapula.L"
              at="0.15 0.02 1.48">
        <turn dial="shoulder_shrug.L" axis="0 -1 0"/>
        <turn dial="shoulder_reach.L" axis="0 0 -1"/>
      </handle>
    </part>
    <part name="arm.L" group="Arm.L">
      <dial name="arm_flexion.L" tip="Raise the arm forward"/>
      <dial name="arm_abduction.L" tip="Raise the arm sideways"/>
      <dial name="arm_twist.L" tip="Turn the upper arm inward"/>
      <handle name="arm.L" bone="humerus.L" size="0.07">
        <turn dial="arm_flexion.L" axis="-1 0 0"/>
        <turn dial="arm_abduction.L" axis="0 -1 0"/>
        <turn dial="arm_twist.L" axis="0 0 -1"/>
      </handle>
    </part>
    <bone name="clavicle.L" parent="thorax" head="0.022 -0.028 1.39" tail="0.163 0.022 1.412"
          alias="l_sternoclavicular" shape="none"/>
    <bone name="scapula.L" parent="clavicle.L" head="0.163 0.022 1.412" tail="0.088 0.133 1.265"
          alias="l_acromioclavicular" shape="none" front="-0.618 -0.746 -0.248"/>
    <bone name="humerus.L" parent="scapula.L" head="0.175 0.016 1.374" tail="0.175 0.016 1.088" alias="l_shoulder"
          width="0.021"/>
    <point name="L.acromion" bone="scapula.L" at="0.178 0.027 1.42"/>
    <point name="L.acromial_angle" bone="scapula.L" at="0.182 0.052 1.405"/>
    <point name="L.scapula_root" bone="scapula.L" at="0.07 0.108 1.385"/>
    <point name="L.scapula_tip" bone="scapula.L" at="0.088 0.133 1.265"/>
    <point name="L.lateral_epicondyle" bone="humerus.L" at="0.207 0.016 1.092"/>
    <point name="L.medial_epicondyle" bone="humerus.L" at="0.141 0.016 1.088"/>

    <!-- Planes: 0 is sideways, 90 forward. Overhead the twist limits turn the arm outward, as a real shoulder must. -->
    <cone swing="arm_abduction.L, arm_flexion.L" twist="arm_twist.L" twist_range="-80 85" elevation="arm_elevation.L">
      <edge plane="-135" angle="45" twist_range="-40 100"/>
      <edge plane="-90" angle="60" twist_range="-50 90"/>
      <edge plane="-45" angle="85" twist_range="-80 70"/>
      <edge plane="-20" angle="140" twist_range="-130 20"/>
      <edge plane="0" angle="180" twist_range="-170 -30"/>
      <edge plane="45" angle="180" twist_range="-100 40"/>
      <edge plane="90" angle="180" twist_range="-30 110"/>
      <edge plane="115" angle="145" twist_range="-20 130"/>
      <edge plane="140" angle="100" twist_range="-20 130"/>
      <edge plane="160" angle="50" twist_range="-50 110"/>
      <edge plane="180" angle="25" twist_range="-70 95"/>
    </cone>

    <!-- The rhythm: the girdle follows the arm. Elevation gives the curves for a sideways raise, and flexion and
         abduction correct them for other planes. The key at -30 only makes each curve start flat. -->
    <map input="arm_elevation.L" to="clavicle_lift.L"
         keys="-30 2.4, 0 0, 30 2.4, 60 4.5, 90 6.9, 120 11, 150 16.1, 180 22.4"/>
    <map input="arm_flexion.L" to="clavicle_lift.L" keys="-60 0, 0 0, 30 0.5, 75 -4.6, 120 -3.4, 180 0"/>
    <map input="shoulder_shrug.L" to="clavicle_lift.L, scapula_turn.L" shares="1 0.60"/>
    <map input="arm_elevation.L" to="clavicle_back.L"
         keys="-30 5.3, 0 0, 30 5.3, 60 9, 90 13.6, 120 20.8, 150 27.2, 180 31.5"/>
    <map input="arm_flexion.L" to="clavicle_back.L" keys="-60 -3, 0 0, 30 -9.2, 75 -10.9, 120 -16.6, 180 -11.9"/>
    <map input="arm_abduction.L" to="clavicle_back.L" keys="-80 -12, 0 0, 30 0"/>
    <map input="shoulder_reach.L" to="clavicle_back.L" shares="-1"/>
    <dependency input="arm_elevation.L" output="clavicle_roll.L"
                equals="-30 2, 0 0, 30 2, 60 8, 90 15, 120 25, 150 33, 180 40"/>
    <map input="arm_elevation.L" to="scapula_turn.L"
         keys="-30 7.7, 0 0, 30 7.7, 60 19.5, 90 30, 120 39.5, 150 48.7, 180 57.5"/>
    <map input="arm_flexion.L" to="scapula_turn.L" keys="-60 -17, 0 0, 30 -1.2, 75 -4.5, 120 -4.6, 180 -2.8"/>

    <!-- A raised arm uses up the clavicle's room. -->
    <dependency input="arm_elevation.L" output="shoulder_shrug.L" lower="0 -8, 60 -8, 180 -2"/>
    <dependency input="arm_elevation.L" output="shoulder_shrug.L" upper="0 30, 60 30, 180 8"/>
    <dependency input="arm_elevation.L" output="shoulder_reach.L" lower="0 -20, 30 -20, 90 -12, 180 -3"
                upper="0 22, 90 20, 180 6"/>
    <dependency input="arm_abduction.L" output="shoulder_reach.L" upper="-70 10, 0 22, 30 22"/>

    <joint bone="clavicle.L">
      <rotate axis="0 0 1" angle="clavicle_back.L"/>
      <rotate axis="0.334 -0.942 0" angle="clavicle_lift.L"/>
      <rotate axis="-0.93247 -0.33066 -0.14549" angle="clavicle_roll.L"/>
    </joint>

    <!-- The surface that the blade glides on: the ribs and the muscle over them. -->
    <ellipsoid name="ribs.L" bone="thorax" centre="0.029 0.011 1.218" radii="0.111 0 0, 0 0.128 0, 0 0 0.217"/>
    <joint bone="scapula.L">
      <compensate bones="clavicle.L"/>
      <rotate axis="0 0 1" angle="clavicle_back.L" share="0.5"/>
      <rotate axis="-0.63028 -0.73532 -0.24911" angle="scapula_turn.L"/>
      <slide on="ribs.L" axis="-0.69 0.363 0.626" by="clavicle_lift.L, scapula_turn.L">
        <pair when="0 0" first="0.084902 0.117213 1.270175" second="0.064432 0.096627 1.363665"/>
        <pair when="28 15" first="0.09 0.128 1.276" second="0.069 0.093 1.36"/>
        <pair when="7 28" first="0.081 0.124 1.285" second="0.077 0.093 1.373"/>
        <pair when="21 54" first="0.074 0.133 1.28" second="0.089 0.095 1.362"/>
      </slide>
    </joint>
    <joint bone="humerus.L">
      <compensate bones="clavicle.L, scapula.L"/>
      <swing axes="0 -1 0, -1 0 0" angles="arm_abduction.L, arm_flexion.L">
        <centre from="0" at="0.174 0.016 1.374"/>
        <centre from="60" at="0.175 0.016 1.374"/>
        <centre from="120" at="0.176 0.016 1.375"/>
      </swing>
      <rotate axis="0 0 -1" angle="arm_twist.L"/>
    </joint>

    <!-- ===== Elbow, forearm and wrist ===== -->
    <part name="elbow.L" group="Arm.L">
      <dial name="elbow_flexion.L" min="-5" max="150" tip="Bend the elbow"/>
      <dial name="forearm_twist.L" min="-85" max="80" tip="Turn the palm backward (pronation)"/>
      <handle name="elbow.L" bone="ulna.L" size="0.058">
        <turn dial="elbow_flexion.L" axis="-1 0 0"/>
        <turn dial="forearm_twist.L" axis="0 0 -1"/>
      </handle>
    </part>
    <part name="wrist.L" group="Arm.L">
      <dial name="wrist_flexion.L" min="-70" max="75" tip="Bend the hand towards its palm"/>
      <dial name="wrist_deviation.L" min="-20" max="35" tip="Bend the hand towards the little finger"/>
      <handle name="wrist.L" bone="hand.L" shape="box" size="0.045">
        <turn dial="wrist_flexion.L" axis="0 1 0"/>
        <turn dial="wrist_deviation.L" axis="0.98 0 0.2"/>
      </handle>
    </part>
    <bone name="ulna.L" parent="humerus.L" head="0.175 0.016 1.088" tail="0.22426 0.016 0.848" alias="l_elbow"
          shape="none"/>
    <bone name="radius.L" parent="ulna.L" head="0.196 0.013 1.078" tail="0.22507 0.002 0.84409" shape="none"/>
    <bone name="hand.L" parent="radius.L" head="0.22507 0.002 0.84409" tail="0.2311 0.002 0.8147"
          alias="l_radiocarpal, l_wrist" shape="none" front="-0.98 0 -0.201"/>
    <point name="L.ulnar_styloid" bone="ulna.L" at="0.2243 0.026 0.848"/>
    <point name="L.radial_styloid" bone="radius.L" at="0.2251 -0.023 0.8441"/>
    <!-- The axis slants by about half the carrying angle, which therefore vanishes as the elbow bends. -->
    <joint bone="ulna.L">
      <rotate axis="-0.9934 0 -0.1149" angle="elbow_flexion.L"/>
    </joint>
    <!-- From the head of the radius to the head of the ulna. -->
    <joint bone="radius.L">
      <rotate axis="0.12196 0.01295 -0.99245" angle="forearm_twist.L"/>
    </joint>
    <joint bone="hand.L">
      <rotate axis="0 1 0" angle="wrist_flexion.L"/>
      <rotate axis="0.9796 0 0.2011" angle="wrist_deviation.L"/>
    </joint>

    <!-- ===== Hand ===== -->
    <part name="fingers.L" group="Hand.L">
      <dial name="fingers_curl.L" min="-10" max="100" tip="Close all four fingers"/>
      <dial name="fingers_spread.L" min="-8" max="20" tip="Fan the fingers apart"/>
      <dial name="palm_cup.L" min="-5" max="25" tip="Hollow the palm"/>
      <handle name="fingers.L" bone="middle_1.L" shape="arrow" size="0.04" shown_on="middle_1.L" at="0.285 0 0.76">
        <turn dial="fingers_curl.L" axis="0 1 0"/>
        <turn dial="fingers_spread.L" axis="-0.98 0 -0.2"/>
      </handle>
    </part>
    <part name="thumb.L" group="Hand.L">
      <dial name="thumb_curl.L" min="-15" max="80" tip="Bend both joints of the thumb"/>
      <dial name="thumb_tip.L" min="-60" max="80" tip="Bend the last joint alone"/>
      <dial name="thumb_spread.L" min="-25" max="30" tip="Move the thumb away from the index finger"/>
      <dial name="thumb_oppose.L" min="-20" max="50" tip="Bring the thumb across the palm"/>
      <handle name="thumb.L" bone="thumb_1.L" size="0.017" shown_on="thumb_2.L">
        <turn dial="thumb_curl.L" axis="0.75 0.5 -0.4"/>
        <turn dial="thumb_spread.L" axis="-0.6 0.5 0.4"/>
      </handle>
    </part>
    <part name="index.L" group="Hand.L">
      <dial name="index_curl.L" min="-100" max="100" tip="Curl all three joints; below zero it undoes Fingers Curl"/>
      <dial name="index_knuckle.L" min="-90" max="90" tip="Bend the finger at its knuckle alone"/>
      <dial name="index_tip.L" min="-45" max="45" tip="Bend the last joint alone"/>
      <dial name="index_spread.L" min="-15" max="15" tip="Move the finger towards the thumb"/>
      <handle name="index.L" bone="index_1.L" size="0.012" shown_on="index_2.L">
        <turn dial="index_curl.L" axis="0 1 0"/>
        <turn dial="index_spread.L" axis="-0.98 0 -0.2"/>
      </handle>
    </part>
    <part name="middle.L" group="Hand.L">
      <dial name="middle_curl.L" min="-100" max="100" tip="Curl all three joints; below zero it undoes Fingers Curl"/>
      <dial name="middle_knuckle.L" min="-90" max="90" tip="Bend the finger at its knuckle alone"/>
      <dial name="middle_tip.L" min="-45" max="45" tip="Bend the last joint alone"/>
      <dial name="middle_spread.L" min="-15" max="15" tip="Move the finger towards the thumb"/>
      <handle name="middle.L" bone="middle_1.L" size="0.012" shown_on="middle_2.L">
        <turn dial="middle_curl.L" axis="0 1 0"/>
        <turn dial="middle_spread.L" axis="-0.98 0 -0.2"/>
      </handle>
    </part>
    <part name="ring.L" group="Hand.L">
      <dial name="ring_curl.L" min="-100" max="100" tip="Curl all three joints; below zero it undoes Fingers Curl"/>
      <dial name="ring_knuckle.L" min="-90" max="90" tip="Bend the finger at its knuckle alone"/>
      <dial name="ring_tip.L" min="-45" max="45" tip="Bend the last joint alone"/>
      <dial name="ring_spread.L" min="-15" max="15" tip="Move the finger towards the thumb"/>
      <handle name="ring.L" bone="ring_1.L" size="0.012" shown_on="ring_2.L">
        <turn dial="ring_curl.L" axis="0 1 0"/>
        <turn dial="ring_spread.L" axis="-0.98 0 -0.2"/>
      </handle>
    </part>
    <part name="little.L" group="Hand.L">
      <dial name="little_curl.L" min="-100" max="100" tip="Curl all three joints; below zero it undoes Fingers Curl"/>
      <dial name="little_knuckle.L" min="-90" max="90" tip="Bend the finger at its knuckle alone"/>
      <dial name="little_tip.L" min="-45" max="45" tip="Bend the last joint alone"/>
      <dial name="little_spread.L" min="-15" max="15" tip="Move the finger towards the thumb"/>
      <handle name="little.L" bone="little_1.L" size="0.012" shown_on="little_2.L">
        <turn dial="little_curl.L" axis="0 1 0"/>
        <turn dial="little_spread.L" axis="-0.98 0 -0.2"/>
      </handle>
    </part>
    <bone name="thumb_1.L" parent="hand.L" head="0.22085 -0.017 0.82484" tail="0.21099 -0.04127 0.78949"
          alias="l_carpometacarpal_1" front="-0.614 0.744 -0.264" width="0.009"/>
    <bone name="thumb_2.L" parent="thumb_1.L" head="0.21099 -0.04127 0.78949" tail="0.20713 -0.05467 0.76069"
          alias="l_metacarpophalangeal_1" front="-0.614 0.744 -0.264" width="0.008"/>
    <bone name="thumb_3.L" parent="thumb_2.L" head="0.20713 -0.05467 0.76069" tail="0.204 -0.06555 0.73729"
          alias="l_carpal_interphalangeal_1" front="-0.614 0.744 -0.264" width="0.007"/>
    <point name="L.thumb_tip" bone="thumb_3.L" at="0.204 -0.0656 0.7373"/>
    <joint bone="thumb_1.L">
      <rotate axis="0.1951 0.2425 -0.9503" angle="thumb_oppose.L"/>
      <rotate axis="0.7446 0.435 -0.5062" angle="thumb_oppose.L" share="0.3"/>
      <rotate axis="-0.8059 0.5684 -0.1654" angle="thumb_spread.L"/>
    </joint>
    <joint bone="thumb_2.L">
      <rotate axis="0.7801 0.5208 -0.3468" angle="thumb_curl.L" share="0.68"/>
    </joint>
    <map input="thumb_curl.L" to="thumb_ip.L"/>
    <map input="thumb_tip.L" to="thumb_ip.L"/>
    <dependency input="thumb_curl.L" output="thumb_ip.L" lower="0 -15" upper="0 80"/>
    <joint bone="thumb_3.L">
      <rotate axis="0.7801 0.5208 -0.3468" angle="thumb_ip.L"/>
    </joint>

    <!-- A finger's last joint bends two thirds as far as its middle one, and a bent knuckle cannot spread. -->
    <map input="fingers_curl.L" to="index_close.L, middle_close.L, ring_close.L, little_close.L"/>
    <map input="fingers_spread.L" to="index_side.L, ring_side.L, little_side.L" shares="0.7 -0.6 -1.2"/>

    <bone name="index_0.L" parent="hand.L" head="0.2301 -0.01 0.8196" tail="0.24256 -0.023 0.75886"
          alias="l_carpometacarpal_2" front="-0.98 0 -0.201" width="0.0075"/>
    <bone name="index_1.L" parent="index_0.L" head="0.24256 -0.023 0.75886" tail="0.2508 -0.02505 0.71875"
          alias="l_metacarpophalangeal_2" front="-0.98 0 -0.201" width="0.0075"/>
    <bone name="index_2.L" parent="index_1.L" head="0.2508 -0.02505 0.71875" tail="0.25562 -0.02625 0.69527"
          alias="l_carpal_proximal_interphalangeal_2" front="-0.98 0 -0.201" width="0.0065"/>
    <bone name="index_3.L" parent="index_2.L" head="0.25562 -0.02625 0.69527" tail="0.25983 -0.02729 0.67472"
          alias="l_carpal_distal_interphalangeal_2" front="-0.98 0 -0.201" width="0.0055"/>
    <point name="L.index_tip" bone="index_3.L" at="0.2598 -0.0273 0.6747"/>
    <map input="index_curl.L" to="index_close.L"/>
    <map input="index_close.L" to="index_mcp.L, index_pip.L" shares="0.9 1" min="-5" max="100"/>
    <map input="index_knuckle.L" to="index_mcp.L"/>
    <map input="index_spread.L" to="index_side.L"/>
    <map input="index_pip.L" to="index_dip.L" shares="0.6667"/>
    <map input="index_tip.L" to="index_dip.L"/>
    <dependency input="index_pip.L" output="index_dip.L" lower="0 -10" upper="0 80"/>
    <dependency input="index_pip.L" output="index_mcp.L" lower="0 -45, 100 -30" upper="0 90"/>
    <dependency input="index_mcp.L" output="index_side.L" lower="20 -25, 90 -3" upper="20 25, 90 3"/>
    <joint bone="index_1.L">
      <rotate axis="0.01 0.9988 -0.0489" angle="index_mcp.L"/>
      <rotate axis="-0.9796 0 -0.2011" angle="index_side.L"/>
    </joint>
    <joint bone="index_2.L">
      <rotate axis="0.01 0.9988 -0.0489" angle="index_pip.L"/>
    </joint>
    <joint bone="index_3.L">
      <rotate axis="0.01 0.9988 -0.0489" angle="index_dip.L"/>
    </joint>

    <bone name="middle_0.L" parent="hand.L" head="0.2301 0 0.8196" tail="0.24276 -0.002 0.75788"
          alias="l_carpometacarpal_3" front="-0.98 0 -0.201" width="0.0075"/>
    <bone name="middle_1.L" parent="middle_0.L" head="0.24276 -0.002 0.75788" tail="0.25181 -0.002 0.7138"
          alias="l_metacarpophalangeal_3" front="-0.98 0 -0.201" width="0.0075"/>
    <bone name="middle_2.L" parent="middle_1.L" head="0.25181 -0.002 0.7138" tail="0.25744 -0.002 0.68637"
          alias="l_carpal_proximal_interphalangeal_3" front="-0.98 0 -0.201" width="0.0065"/>
    <bone name="middle_3.L" parent="middle_2.L" head="0.25744 -0.002 0.68637" tail="0.26187 -0.002 0.66482"
          alias="l_carpal_distal_interphalangeal_3" front="-0.98 0 -0.201" width="0.0055"/>
    <point name="L.middle_tip" bone="middle_3.L" at="0.2619 -0.002 0.6648"/>
    <map input="middle_curl.L" to="middle_close.L"/>
    <map input="middle_close.L" to="middle_mcp.L, middle_pip.L" shares="0.9 1" min="-5" max="100"/>
    <map input="middle_knuckle.L" to="middle_mcp.L"/>
    <map input="middle_spread.L" to="middle_side.L"/>
    <map input="middle_pip.L" to="middle_dip.L" shares="0.6667"/>
    <map input="middle_tip.L" to="middle_dip.L"/>
    <dependency input="middle_pip.L" output="middle_dip.L" lower="0 -10" upper="0 80"/>
    <dependency input="middle_pip.L" output="middle_mcp.L" lower="0 -45, 100 -30" upper="0 90"/>
    <dependency input="middle_mcp.L" output="middle_side.L" lower="20 -25, 90 -3" upper="20 25, 90 3"/>
    <joint bone="middle_1.L">
      <rotate axis="0 1 0" angle="middle_mcp.L"/>
      <rotate axis="-0.9796 0 -0.2011" angle="middle_side.L"/>
    </joint>
    <joint bone="middle_2.L">
      <rotate axis="0 1 0" angle="middle_pip.L"/>
    </joint>
    <joint bone="middle_3.L">
      <rotate axis="0 1 0" angle="middle_dip.L"/>
    </joint>

    <bone name="ring_0.L" parent="hand.L" head="0.2301 0.01 0.8196" tail="0.24176 0.017 0.76278"
          alias="l_carpometacarpal_4" front="-0.98 0 -0.201" width="0.0075"/>
    <bone name="ring_1.L" parent="ring_0.L" head="0.24176 0.017 0.76278" tail="0.25019 0.0191 0.72169"
          alias="l_metacarpophalangeal_4" front="-0.98 0 -0.201" width="0.0075"/>
    <bone name="ring_2.L" parent="ring_1.L" head="0.25019 0.0191 0.72169" tail="0.25541 0.0204 0.69625"
          alias="l_carpal_proximal_interphalangeal_4" front="-0.98 0 -0.201" width="0.0065"/>
    <bone name="ring_3.L" parent="ring_2.L" head="0.25541 0.0204 0.69625" tail="0.25983 0.02149 0.67473"
          alias="l_carpal_distal_interphalangeal_4" front="-0.98 0 -0.201" width="0.0055"/>
    <point name="L.ring_tip" bone="ring_3.L" at="0.2598 0.0215 0.6747"/>
    <map input="ring_curl.L" to="ring_close.L"/>
    <map input="ring_close.L" to="ring_mcp.L, ring_pip.L" shares="0.9 1" min="-5" max="100"/>
    <map input="ring_knuckle.L" to="ring_mcp.L"/>
    <map input="ring_spread.L" to="ring_side.L"/>
    <map input="ring_pip.L" to="ring_dip.L" shares="0.6667"/>
    <map input="ring_tip.L" to="ring_dip.L"/>
    <dependency input="ring_pip.L" output="ring_dip.L" lower="0 -10" upper="0 80"/>
    <dependency input="ring_pip.L" output="ring_mcp.L" lower="0 -45, 100 -30" upper="0 90"/>
    <dependency input="ring_mcp.L" output="ring_side.L" lower="20 -25, 90 -3" upper="20 25, 90 3"/>
    <joint bone="ring_0.L">
      <rotate axis="0.0899 0.8944 -0.4381" angle="palm_cup.L" share="0.5"/>
    </joint>
    <joint bone="ring_1.L">
      <rotate axis="-0.01 0.9988 0.0489" angle="ring_mcp.L"/>
      <rotate axis="-0.9796 0 -0.2011" angle="ring_side.L"/>
    </joint>
    <joint bone="ring_2.L">
      <rotate axis="-0.01 0.9988 0.0489" angle="ring_pip.L"/>
    </joint>
    <joint bone="ring_3.L">
      <rotate axis="-0.01 0.9988 0.0489" angle="ring_dip.L"/>
    </joint>

    <bone name="little_0.L" parent="hand.L" head="0.2301 0.019 0.8196" tail="0.24035 0.034 0.76964"
          alias="l_carpometacarpal_5" front="-0.98 0 -0.201" width="0.0075"/>
    <bone name="little_1.L" parent="little_0.L" head="0.24035 0.034 0.76964" tail="0.24695 0.03728 0.73747"
          alias="l_metacarpophalangeal_5" front="-0.98 0 -0.201" width="0.0075"/>
    <bone name="little_2.L" parent="little_1.L" head="0.24695 0.03728 0.73747" tail="0.25075 0.03917 0.71895"
          alias="l_carpal_proximal_interphalangeal_5" front="-0.98 0 -0.201" width="0.0065"/>
    <bone name="little_3.L" parent="little_2.L" head="0.25075 0.03917 0.71895" tail="0.25476 0.04116 0.69946"
          alias="l_carpal_distal_interphalangeal_5" front="-0.98 0 -0.201" width="0.0055"/>
    <point name="L.little_tip" bone="little_3.L" at="0.2548 0.0412 0.6995"/>
    <map input="little_curl.L" to="little_close.L"/>
    <map input="little_close.L" to="little_mcp.L, little_pip.L" shares="0.9 1" min="-5" max="100"/>
    <map input="little_knuckle.L" to="little_mcp.L"/>
    <map input="little_spread.L" to="little_side.L"/>
    <map input="little_pip.L" to="little_dip.L" shares="0.6667"/>
    <map input="little_tip.L" to="little_dip.L"/>
    <dependency input="little_pip.L" output="little_dip.L" lower="0 -10" upper="0 80"/>
    <dependency input="little_pip.L" output="little_mcp.L" lower="0 -45, 100 -30" upper="0 90"/>
    <dependency input="little_mcp.L" output="little_side.L" lower="20 -25, 90 -3" upper="20 25, 90 3"/>
    <joint bone="little_0.L">
      <rotate axis="0.0899 0.8944 -0.4381" angle="palm_cup.L"/>
    </joint>
    <joint bone="little_1.L">
      <rotate axis="-0.02 0.995 0.0975" angle="little_mcp.L"/>
      <rotate axis="-0.9796 0 -0.2011" angle="little_side.L"/>
    </joint>
    <joint bone="little_2.L">
      <rotate axis="-0.02 0.995 0.0975" angle="little_pip.L"/>
    </joint>
    <joint bone="little_3.L">
      <rotate axis="-0.02 0.995 0.0975" angle="little_dip.L"/>
    </joint>

    <!-- ===== Hip ===== -->
    <part name="hip.L" group="Leg.L">
      <dial name="hip_flexion.L" tip="Raise the thigh forward"/>
      <dial name="hip_abduction.L" tip="Raise the thigh sideways"/>
      <dial name="hip_twist.L" tip="Turn the thigh inward"/>
      <handle name="hip.L" bone="femur.L" along="0 0 -1" size="0.095">
        <turn dial="hip_flexion.L" axis="-1 0 0"/>
        <turn dial="hip_abduction.L" axis="0 -1 0"/>
        <turn dial="hip_twist.L" axis="0 0 -1"/>
      </handle>
    </part>
    <bone name="femur.L" parent="pelvis" head="0.085 0 0.88" tail="0.0822 0.0081 0.472" alias="l_hip" shape="none"/>
    <point name="L.ASIS" bone="pelvis" at="0.118 -0.056 0.96"/>
    <point name="L.PSIS" bone="pelvis" at="0.043 0.1 0.975"/>
    <point name="L.trochanter" bone="femur.L" at="0.153 0.01 0.865"/>
    <point name="L.lateral_knee" bone="femur.L" at="0.1272 0.0081 0.475"/>
    <point name="L.medial_knee" bone="femur.L" at="0.0372 0.0081 0.469"/>
    <cone swing="hip_abduction.L, hip_flexion.L" twist="hip_twist.L" twist_range="-50 42">
      <edge plane="-135" angle="30" twist_range="-40 35"/>
      <edge plane="-90" angle="32" twist_range="-40 35"/>
      <edge plane="-45" angle="38" twist_range="-50 30"/>
      <edge plane="0" angle="55" twist_range="-60 30"/>
      <edge plane="45" angle="100" twist_range="-65 30"/>
      <edge plane="75" angle="130" twist_range="-55 35"/>
      <edge plane="90" angle="130" twist_range="-45 35"/>
      <edge plane="115" angle="90" twist_range="-45 35"/>
      <edge plane="150" angle="42"/>
      <edge plane="180" angle="30"/>
    </cone>
    <joint bone="femur.L">
      <swing axes="0 -1 0, -1 0 0" angles="hip_abduction.L, hip_flexion.L"/>
      <rotate axis="0 0 -1" angle="hip_twist.L"/>
    </joint>

    <!-- ===== Knee: Walker 1988, as in Rajagopal 2016 ===== -->
    <part name="knee.L" group="Leg.L">
      <dial name="knee_flexion.L" min="-5" max="150" tip="Bend the knee"/>
      <handle name="knee.L" bone="tibia.L" size="0.075">
        <turn dial="knee_flexion.L" axis="1 0 0"/>
      </handle>
    </part>
    <bone name="patella.L" parent="femur.L" head="0.0842 -0.0379 0.512" tail="0.0842 -0.0379 0.47" shape="none"/>
    <bone name="tibia.L" parent="femur.L" head="0.0822 0.0081 0.472" tail="0.0837 0.01 0.0756" alias="l_knee"
          shape="none"/>
    <map input="knee_flexion.L" to="knee_adduction.L" keys="0 0, 20 1.3, 40 1.9, 60 1.77, 80 1.08, 100 0.25, 120 -0.1"/>
    <map input="knee_flexion.L" to="knee_screw_home.L"
         keys="0 0, 20 6.27, 40 10.54, 60 13.18, 80 14.55, 100 15.04, 120 14.99"/>
    <map input="knee_flexion.L" to="knee_rise.L" keys="0 0, 20 0.83, 40 1.25, 60 1.39, 80 1.4, 100 1.42, 120 1.6"/>
    <map input="knee_flexion.L" to="knee_glide.L" keys="0 0, 20 1.9, 40 3.49, 60 4.78, 80 5.76, 100 6.43, 120 6.79"/>
    <joint bone="tibia.L">
      <!-- The moving centre; these two channels are in millimetres. -->
      <translate along="-0.00007 0.000124 0.00099" distance="knee_rise.L"/>
      <translate along="-0.000009 -0.000992 0.000124" distance="knee_glide.L"/>
      <rotate axis="0.997 0 0.071" angle="knee_flexion.L"/>
      <rotate axis="0.009 0.992 -0.124" angle="knee_adduction.L"/>
      <rotate axis="0.07 -0.124 -0.99" angle="knee_screw_home.L"/>
    </joint>
    <joint bone="patella.L">
      <!-- It runs down its groove, then round the tighter curve of the condyles. -->
      <rotate axis="0.997 0 0.071" angle="knee_flexion.L" share="0.72">
        <centre at="0.0822 0.0161 0.49"/>
        <centre from="25" at="0.0822 0.0051 0.484"/>
        <centre from="65" at="0.0822 0.0021 0.478"/>
      </rotate>
    </joint>

    <!-- ===== Ankle and foot ===== -->
    <part name="ankle.L" group="Leg.L">
      <dial name="ankle_flexion.L" min="-50" max="35" tip="Lift the foot towards the shin (dorsiflexion)"/>
      <dial name="ankle_inversion.L" min="-20" max="30" tip="Turn the sole inward"/>
      <dial name="toe_flexion.L" min="-65" max="30" tip="Curl the toes down"/>
      <handle name="ankle.L" bone="talus.L" along="0 -1 0" shape="box" size="0.06" shown_on="foot.L">
        <turn dial="ankle_flexion.L" axis="-1 0 0"/>
        <turn dial="ankle_inversion.L" axis="0 1 0"/>
      </handle>
      <handle name="toes.L" bone="toes.L" size="0.045">
        <turn dial="toe_flexion.L" axis="1 0 0"/>
      </handle>
    </part>
    <bone name="talus.L" parent="tibia.L" head="0.0837 0.01 0.0756" tail="0.0837 -0.02 0.0636"
          alias="l_talocrural, l_ankle" shape="none"/>
    <bone name="foot.L" parent="talus.L" head="0.08556 0.01944 0.06384" tail="0.0927 -0.12 0.0256" shape="none"/>
    <bone name="toes.L" parent="foot.L" head="0.0927 -0.12 0.0256" tail="0.0927 -0.178 0.0176" shape="none"/>
    <point name="L.lateral_malleolus" bone="tibia.L" at="0.1197 0.014 0.0696"/>
    <point name="L.medial_malleolus" bone="tibia.L" at="0.0517 0.006 0.0816"/>
    <point name="L.heel" bone="foot.L" at="0.0857 0.065 0"/>
    <point name="L.inner_ball" bone="foot.L" at="0.0577 -0.128 0"/>
    <point name="L.outer_ball" bone="foot.L" at="0.1327 -0.105 0"/>
    <point name="L.toe_tip" bone="toes.L" at="0.0927 -0.178 0"/>
    <joint bone="talus.L">
      <rotate axis="-0.9791 -0.105 0.174" angle="ankle_flexion.L"/>
    </joint>
    <joint bone="foot.L">
      <rotate axis="0.1209 0.7872 -0.6047" angle="ankle_inversion.L"/>
    </joint>
    <joint bone="toes.L">
      <rotate axis="0.966 0.259 0" angle="toe_flexion.L"/>
    </joint>
  </mirror>

  <!-- ===== Inverse kinematics; nothing here affects the pose of given dials ===== -->
  <!-- Per cent of body mass, and centres along the segments: de Leva 1996, men. The depths are our choice. -->
  <mass bone="head" share="6.94" at="0 0.005 1.568"/>
  <mass bone="thorax" share="15.96" at="0 0.025 1.337"/>
  <mass bone="L1" share="16.33" at="0 0 1.133"/>
  <mass bone="pelvis" share="11.17" at="0 0.012 0.934"/>

  <!-- Neighbouring regions of the spine bend and twist together, with some slack. -->
  <constraint name="back flexion" dials="thoracic_flexion, lumbar_flexion" factors="1 -0.55" min="-12" max="12"/>
  <constraint name="back bend" dials="thoracic_bend, lumbar_bend" factors="1 -1" min="-12" max="12"/>
  <constraint name="back twist" dials="thoracic_twist, lumbar_twist" factors="1 -4" min="-16" max="16"/>
  <constraint name="neck flexion" dials="cervical_flexion, thoracic_flexion" factors="1 -0.5" min="-61" max="65"/>
  <constraint name="neck bend" dials="cervical_bend, thoracic_bend" factors="1 -0.5" min="-44" max="44"/>
  <constraint name="neck twist" dials="cervical_twist, thoracic_twist" factors="1 -0.5" min="-75" max="75"/>

  <!-- Limbs move first, then the trunk. -->
  <stiffness dials="root_x, root_y" cost="16"/>
  <stiffness dials="root_z" cost="6"/>
  <stiffness dials="root_turn, root_pitch" cost="3.5"/>
  <stiffness dials="root_roll" cost="7"/>
  <stiffness dials="lumbar_flexion, thoracic_twist" cost="3.5"/>
  <stiffness dials="lumbar_bend, thoracic_flexion, thoracic_bend" cost="5"/>
  <stiffness dials="lumbar_twist" cost="8"/>
  <stiffness dials="cervical_flexion, cervical_twist" cost="1.5"/>
  <stiffness dials="cervical_bend, head_flexion, head_twist" cost="2.5"/>
  <stiffness dials="head_bend" cost="5"/>

  <effector name="pelvis" bone="pelvis" holds="both" priority="2" size="0.15"/>
  <effector name="gaze" bone="head" at="0 -0.083 1.602" looks="0 -0.6 0" priority="4" reach="cervical" size="0.035"/>
  <mirror>
    <mass bone="humerus.L" share="2.71" at="0.175 0.016 1.2089"/>
    <mass bone="ulna.L" share="1.62" at="0.1979 0.0096 0.9764"/>
    <mass bone="hand.L" share="0.61" at="0.239 -0.0012 0.776"/>
    <mass bone="femur.L" share="14.16" at="0.0839 0.0033 0.7129"/>
    <mass bone="tibia.L" share="4.33" at="0.0829 0.0089 0.2978"/>
    <mass bone="foot.L" share="1.37" at="0.0888 -0.0423 0.03"/>
    <stiffness dials="shoulder_shrug.L, shoulder_reach.L" cost="2.5"/>
    <stiffness dials="elbow_flexion.L, knee_flexion.L" cost="0.7"/>
    <stiffness dials="wrist_deviation.L, hip_abduction.L, hip_twist.L, ankle_inversion.L" cost="1.5"/>
    <effector name="hand.L" bone="hand.L" priority="2" size="0.065"/>
    <effector name="elbow.L" bone="ulna.L" priority="3" reach="arm.L" size="0.045"/>
    <effector name="foot.L" bone="foot.L" holds="both" priority="0" size="0.085"
              sole="0.06 0.065 0, 0.111 0.065 0, 0.1327 -0.105 0, 0.0927 -0.178 0, 0.0577 -0.17 0"/>
    <effector name="knee.L" bone="tibia.L" priority="3" reach="hip.L" size="0.055"/>
  </mirror>

  <!-- ===== Shapes for the skeleton mesh; they affect no pose ===== -->
  <plate bone="sternum" thickness="0.009"
         outline="0.018 -0.03 1.385, 0.024 -0.037 1.366, 0.013 -0.047 1.337, 0.017 -0.071 1.273, 0.011 -0.085 1.233, 0
           -0.096 1.203, -0.011 -0.085 1.233, -0.017 -0.071 1.273, -0.013 -0.047 1.337, -0.024 -0.037 1.366, -0.018
           -0.03 1.385"/>
  <plate bone="pelvis" thickness="0.022" middle="0 0.082 0.925"
         outline="0.05 0.045 0.965, 0.045 0.075 0.925, 0.022 0.098 0.885, 0 0.095 0.845, -0.022 0.098 0.885, -0.045
           0.075 0.925, -0.05 0.045 0.965, 0 0.036 0.962"/>
  <blob bone="head" centre="0 0.01 1.629" radii="0.07 0 0, 0 0.092 0, 0 0 0.07"/>
  <blob bone="head" centre="0 -0.04 1.579" radii="0.046 0 0, 0 0.042 0, 0 0 0.046"/>
  <blob bone="head" centre="0 -0.056 1.549" radii="0.028 0 0, 0 0.028 0, 0 0 0.018"/>
  <blob bone="head" centre="0 -0.077 1.573" radii="0.008 0 0, 0 0.006 0, 0 0 0.013" tone="hollow"/>
  <tube bone="head" radii="0.006 0.01 0.011 0.012 0.011 0.01 0.006"
        through="0.054 -0.002 1.575, 0.047 -0.01 1.531, 0.03 -0.05 1.517, 0 -0.076 1.513, -0.03 -0.05 1.517, -0.047
          -0.01 1.531, -0.054 -0.002 1.575"/>
  <mirror>
    <blob bone="head" centre="0.028 -0.065 1.599" radii="0.016 0.006 0, -0.003 0.011 0, 0 0 0.014" tone="hollow"/>
    <tube bone="head" radii="0.009 0.007 0.004" through="0.03 -0.066 1.577, 0.053 -0.044 1.58, 0.06 -0.003 1.585"/>
    <tube bone="rib_1.L" ends_on="sternum" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.045 1.417, 0.026 0.057 1.416, 0.048 0.039 1.408, 0.058 0.011 1.395, 0.052 -0.016 1.384, 0.034
            -0.028 1.366, 0.013 -0.036 1.369"/>
    <tube bone="rib_2.L" ends_on="sternum" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.053 1.398, 0.037 0.069 1.396, 0.071 0.053 1.386, 0.085 0.015 1.369, 0.077 -0.02 1.355, 0.049
            -0.038 1.339, 0.013 -0.046 1.342"/>
    <tube bone="rib_3.L" ends_on="sternum" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.061 1.377, 0.044 0.084 1.375, 0.084 0.064 1.363, 0.103 0.019 1.342, 0.093 -0.024 1.325, 0.06
            -0.048 1.31, 0.013 -0.056 1.313"/>
    <tube bone="rib_4.L" ends_on="sternum" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.067 1.356, 0.05 0.096 1.353, 0.093 0.07 1.339, 0.115 0.02 1.315, 0.104 -0.03 1.295, 0.067
            -0.058 1.283, 0.013 -0.066 1.286"/>
    <tube bone="rib_5.L" ends_on="sternum" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.072 1.333, 0.053 0.105 1.331, 0.098 0.075 1.314, 0.121 0.019 1.287, 0.109 -0.035 1.264, 0.07
            -0.067 1.252, 0.013 -0.075 1.262"/>
    <tube bone="rib_6.L" ends_on="sternum" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.075 1.309, 0.055 0.112 1.306, 0.103 0.079 1.288, 0.127 0.02 1.257, 0.115 -0.039 1.231, 0.074
            -0.073 1.218, 0.013 -0.081 1.244"/>
    <tube bone="rib_7.L" ends_on="sternum" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.076 1.285, 0.058 0.117 1.281, 0.107 0.08 1.261, 0.129 0.017 1.227, 0.118 -0.042 1.198, 0.076
            -0.078 1.183, 0.013 -0.086 1.231"/>
    <tube bone="rib_8.L" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.075 1.26, 0.06 0.119 1.256, 0.11 0.079 1.235, 0.129 0.016 1.201, 0.121 -0.044 1.171, 0.094
            -0.079 1.156, 0.028 -0.087 1.195"/>
    <tube bone="rib_9.L" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.072 1.234, 0.059 0.116 1.23, 0.11 0.078 1.208, 0.126 0.017 1.173, 0.119 -0.039 1.143, 0.092
            -0.072 1.128, 0.052 -0.08 1.16"/>
    <tube bone="rib_10.L" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.067 1.207, 0.059 0.11 1.204, 0.108 0.076 1.181, 0.122 0.021 1.145, 0.117 -0.029 1.114, 0.091
            -0.058 1.099, 0.076 -0.066 1.125"/>
    <tube bone="rib_11.L" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.06 1.18, 0.055 0.102 1.177, 0.101 0.072 1.156, 0.118 0.021 1.124, 0.11 -0.026 1.096"/>
    <tube bone="rib_12.L" radii="0.004 0.0055 0.006 0.0045"
          through="0.014 0.051 1.152, 0.047 0.093 1.149, 0.087 0.066 1.131, 0.105 0.022 1.102"/>
    <tube bone="rib_8.L" ends_on="sternum" radii="0.004" through="0.028 -0.087 1.195, 0.013 -0.086 1.231"/>
    <tube bone="rib_9.L" ends_on="rib_8.L" radii="0.004" through="0.052 -0.08 1.16, 0.028 -0.087 1.195"/>
    <tube bone="rib_10.L" ends_on="rib_9.L" radii="0.004" through="0.076 -0.066 1.125, 0.052 -0.08 1.16"/>
    <tube bone="clavicle.L" radii="0.01 0.006 0.006 0.008"
          through="0.022 -0.028 1.39, 0.064 -0.024 1.399, 0.121 0.015 1.407, 0.163 0.022 1.412"/>
    <plate bone="scapula.L" thickness="0.005" middle="0.109 0.099 1.344"
           outline="0.082 0.09 1.413, 0.07 0.108 1.385, 0.074 0.127 1.325, 0.086 0.133 1.273, 0.096 0.131 1.265, 0.124
             0.095 1.312, 0.148 0.032 1.356, 0.145 0.032 1.39, 0.115 0.061 1.399"/>
    <tube bone="scapula.L" radii="0.003 0.006 0.008 0.008"
          through="0.07 0.108 1.385, 0.132 0.087 1.397, 0.178 0.052 1.405, 0.179 0.022 1.412"/>
    <tube bone="scapula.L" radii="0.006 0.005" through="0.14 0.032 1.386, 0.14 0.007 1.394, 0.15 -0.012 1.384"/>
    <blob bone="scapula.L" centre="0.148 0.032 1.374" radii="0.007 -0.004 0, 0.007 0.012 0, 0 0 0.019"/>
    <blob bone="humerus.L" centre="0.175 0.016 1.374" radii="0.023 0 0, 0 0.023 0, 0 0 0.023"/>
    <blob bone="humerus.L" centre="0.175 0.016 1.088" radii="0.029 0 0.003, 0 0.013 0, 0 0 0.013"/>
    <tube bone="ulna.L" radii="0.009 0.011 0.007 0.005 0.008"
          through="0.17 0.032 1.104, 0.172 0.028 1.068, 0.195 0.024 0.97, 0.22 0.018 0.868, 0.224 0.018 0.848"/>
    <tube bone="radius.L" radii="0.01 0.006 0.007 0.008 0.013"
          through="0.196 0.013 1.078, 0.199 0.012 1.053, 0.215 -0.004 0.961, 0.219 -0.005 0.873, 0.224 -0.004 0.85"/>
    <blob bone="hand.L" centre="0.228 0.002 0.83" radii="0.003 0 -0.015, 0 -0.024 0, -0.009 0 -0.002"/>
    <plate bone="pelvis" thickness="0.011" middle="0.085 0.035 0.96"
           outline="0.045 0.095 0.975, 0.07 0.078 1.015, 0.115 0.035 1.03, 0.132 -0.02 1.005, 0.118 -0.056 0.962, 0.092
             -0.03 0.915, 0.072 0.02 0.893, 0.06 0.052 0.925"/>
    <tube bone="pelvis" radii="0.013 0.009 0.011 0.007 0.014 0.013 0.016"
          through="0.075 -0.012 0.9, 0.045 -0.04 0.868, 0.008 -0.052 0.852, 0.025 -0.02 0.822, 0.055 0.028 0.808, 0.066
            0.03 0.85, 0.07 0.018 0.9"/>
    <blob bone="pelvis" centre="0.073 0.002 0.888" radii="0.022 0 0, 0 0.03 0, 0 0 0.03"/>
    <blob bone="femur.L" centre="0.085 0 0.88" radii="0.023 0 0, 0 0.023 0, 0 0 0.023"/>
    <tube bone="femur.L" radii="0.015 0.014 0.018" through="0.085 0 0.88, 0.137 0.008 0.842"/>
    <tube bone="femur.L" radii="0.017 0.016 0.013 0.015 0.028"
          through="0.143 0.008 0.87, 0.135 0.008 0.81, 0.11 -0.004 0.661, 0.088 0 0.552, 0.082 0.002 0.487"/>
    <blob bone="femur.L" centre="0.061 0.006 0.473" radii="0.017 0 0, 0 0.031 0, 0 0 0.025"/>
    <blob bone="femur.L" centre="0.103 0.006 0.475" radii="0.017 0 0, 0 0.031 0, 0 0 0.025"/>
    <blob bone="patella.L" centre="0.084 -0.038 0.492" radii="0.02 0 0, 0 0.009 0, 0 0 0.021"/>
    <blob bone="tibia.L" centre="0.082 0.008 0.436" radii="0.037 0 0, 0 0.027 0, 0 0 0.013"/>
    <tube bone="tibia.L" radii="0.025 0.016 0.012 0.012 0.02"
          through="0.082 0.006 0.43, 0.082 0.002 0.372, 0.083 0.003 0.254, 0.082 0.01 0.136, 0.079 0.01 0.094"/>
    <tube bone="tibia.L" radii="0.009 0.005 0.005 0.005 0.009"
          through="0.116 0.022 0.42, 0.111 0.023 0.274, 0.11 0.016 0.068"/>
    <blob bone="talus.L" centre="0.084 0.004 0.07" radii="0.018 0 0, 0 0.027 0, 0 0 0.016"/>
    <tube bone="foot.L" radii="0.02 0.016 0.015" through="0.086 0.053 0.024, 0.09 0.01 0.038, 0.094 -0.025 0.04"/>
    <blob bone="foot.L" centre="0.088 -0.04 0.05" radii="0.028 0 0, 0 0.024 0, 0 0 0.016"/>
    <tube bone="foot.L" radii="0.0101 0.0065 0.0065 0.0094" through="0.07 -0.05 0.054, 0.063 -0.13 0.018"/>
    <tube bone="toes.L" radii="0.008 0.0058 0.0072 0.0051 0.0058" through="0.063 -0.137 0.018, 0.063 -0.186 0.012"/>
    <tube bone="foot.L" radii="0.007 0.0045 0.0045 0.0065" through="0.08 -0.05 0.049, 0.079 -0.126 0.018"/>
    <tube bone="toes.L" radii="0.0055 0.004 0.005 0.0035 0.004" through="0.079 -0.133 0.018, 0.079 -0.177 0.012"/>
    <tube bone="foot.L" radii="0.007 0.0045 0.0045 0.0065" through="0.091 -0.05 0.044, 0.096 -0.12 0.018"/>
    <tube bone="toes.L" radii="0.0055 0.004 0.005 0.0035 0.004" through="0.096 -0.127 0.018, 0.096 -0.166 0.012"/>
    <tube bone="foot.L" radii="0.007 0.0045 0.0045 0.0065" through="0.101 -0.05 0.039, 0.112 -0.112 0.018"/>
    <tube bone="toes.L" radii="0.0055 0.004 0.005 0.0035 0.004" through="0.112 -0.119 0.018, 0.112 -0.153 0.012"/>
    <tube bone="foot.L" radii="0.007 0.0045 0.0045 0.0065" through="0.112 -0.05 0.034, 0.129 -0.103 0.018"/>
    <tube bone="toes.L" radii="0.0055 0.004 0.005 0.0035 0.004" through="0.129 -0.11 0.018, 0.129 -0.139 0.012"/>
  </mirror>
</rig>
