within FFC.Network;
model Bus "A node whose voltage is a state, with a load-step input"
  extends FFC.Network.PartialBus;
  parameter Types.PerUnit cAttached(min = 0) = 0 "Charging of the attached lines and shunts (base SBase)";
  parameter Types.PerUnit cStray = 0.01 "Stray capacitance (base SBase)" annotation(Dialog(tab = "Advanced"));
  parameter Types.PerUnit lossFactor = 0.3 "Conductance for fast voltage changes, relative to the capacitance"
    annotation(Dialog(tab = "Advanced"));
  parameter Types.Time TSlow = 0.02 "Filter of the slow voltage" annotation(Dialog(tab = "Advanced"));
  parameter Types.Time TRise = 0.001 "Rise of the load step" annotation(Dialog(tab = "Advanced"));
  parameter Types.PerUnit vKnee = 0.7 "Voltage below which the load step is an impedance (base: nominal voltage)"
    annotation(Dialog(tab = "Advanced"));

  Types.FastState vd(start = V0*cos(angle0), fixed = true) "Voltage, d axis (base: nominal voltage)";
  Types.FastState vq(start = V0*sin(angle0), fixed = true) "Voltage, q axis (base: nominal voltage)";
  Types.PerUnit vdSlow(start = V0*cos(angle0), fixed = true) "Filtered vd";
  Types.PerUnit vqSlow(start = V0*sin(angle0), fixed = true) "Filtered vq";
  Types.PerUnit pStep(start = 0, fixed = true) "Load step after its rise; positive when drawn (base SBase)";
protected
  parameter Types.PerUnit c = cStray + cAttached "Capacitance (base SBase)";
  Types.PerUnit y "Load step over the squared slow voltage (base SBase)";
  Types.PerUnit idStep "Current drawn by the load step, d axis (base SBase)";
  Types.PerUnit iqStep "Current drawn by the load step, q axis (base SBase)";
equation
  terminal.vd = vd;
  terminal.vq = vq;
  c/system.omegaBase*der(vd) = terminal.id - idStep - lossFactor*c*(vd - vdSlow);
  c/system.omegaBase*der(vq) = terminal.iq - iqStep - lossFactor*c*(vq - vqSlow);
  TSlow*der(vdSlow) = vd - vdSlow;
  TSlow*der(vqSlow) = vq - vqSlow;

  // A negative conductance on a capacitor is unstable, so supplied power is a current along the slow voltage
  TRise*der(pStep) = loadStep/system.SBase - pStep;
  y = pStep/max(vdSlow^2 + vqSlow^2, vKnee^2);
  idStep = max(y, 0)*vd + min(y, 0)*vdSlow;
  iqStep = max(y, 0)*vq + min(y, 0)*vqSlow;
  P = system.SBase*(vd*idStep + vq*iqStep);
  annotation(Documentation(info = "<html>
<p>The bus holds the part <code>c der(v)</code> of the current of all capacitance at the node. The steady part
<code>j omega b v</code> belongs to each line or shunt. So the stray capacitance does not change the power flow, and a
tripped line takes its charging with it.</p>
<p>A small conductance acts on the difference between the voltage and its filtered value. It stands for losses at high
frequency, ends the network's ringing within about 0.1 s, and draws nothing in a steady state.</p>
<p>The load step is constant power on time scales above <code>TSlow</code>.</p>
</html>"));
end Bus;
