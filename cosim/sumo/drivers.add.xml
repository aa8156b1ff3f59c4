<additional>
    <!-- Each takes the class and the size of the vehicle that it stands in for. -->
    <vType id="ecoacc.idm" carFollowModel="IDM" accel="1.5" decel="2" emergencyDecel="9" tau="1.5" minGap="2.5" speedDev="0"/>
    <vType id="ecoacc.acc" carFollowModel="ACC" accel="1.5" decel="2" emergencyDecel="9" tau="1.5" minGap="2.5" speedDev="0"/>
</additional>
