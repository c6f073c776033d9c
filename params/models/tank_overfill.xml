<?xml version="1.0" encoding="UTF-8"?>
<!-- A fault tree in the Open-PSA format. The inputs are illustrative, and time is in hours. -->
<opsa-mef>
  <define-fault-tree name="TankOverfill">
    <label>The overfill protection of a storage tank. The inputs are illustrative.</label>
    <define-gate name="NoProtection">
      <label>Filling is not stopped on demand</label>
      <or>
        <gate name="NoSignal"/>
        <basic-event name="Logic"/>
        <gate name="NoShutOff"/>
      </or>
    </define-gate>
    <define-gate name="NoSignal">
      <label>High level goes unseen</label>
      <atleast min="2">
        <basic-event name="SensorA"/>
        <basic-event name="SensorB"/>
        <basic-event name="SensorC"/>
      </atleast>
    </define-gate>
    <define-gate name="NoShutOff">
      <label>The inflow goes on</label>
      <and>
        <gate name="ValveOpen"/>
        <basic-event name="PumpTrip"/>
      </and>
    </define-gate>
    <define-gate name="ValveOpen">
      <label>The inlet stays open</label>
      <or>
        <basic-event name="Valve"/>
        <house-event name="Bypassed"/>
      </or>
    </define-gate>
    <define-CCF-group name="Sensors" model="beta-factor">
      <members>
        <basic-event name="SensorA"/>
        <basic-event name="SensorB"/>
        <basic-event name="SensorC"/>
      </members>
      <distribution>
        <periodic-test>
          <float value="3e-6"/>
          <parameter name="TestInterval"/>
          <parameter name="TestInterval"/>
          <system-mission-time/>
        </periodic-test>
      </distribution>
      <factor level="3"><parameter name="Beta"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="Logic">
      <label>The logic solver is down</label>
      <GLM><float value="0"/><float value="5e-6"/><float value="0.05"/><system-mission-time/></GLM>
    </define-basic-event>
    <define-basic-event name="Valve">
      <label>The inlet valve sticks</label>
      <exponential><parameter name="ValveRate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PumpTrip">
      <label>The pump does not trip</label>
      <float value="0.01"/>
    </define-basic-event>
    <define-house-event name="Bypassed">
      <label>The valve is bypassed</label>
      <constant value="false"/>
    </define-house-event>
    <define-parameter name="TestInterval" unit="hours"><float value="2190"/></define-parameter>
    <define-parameter name="ValveRate" unit="hours-1"><float value="4e-6"/></define-parameter>
    <define-parameter name="Beta"><float value="0.05"/></define-parameter>
  </model-data>
</opsa-mef>
