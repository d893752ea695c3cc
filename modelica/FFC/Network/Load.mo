within FFC.Network;
model Load "Load that is part impedance and part recovering constant power"
  extends FFC.Interfaces.PartialComponent;
  parameter Types.PerUnit V0 "Voltage (base: nominal voltage)" annotation(Dialog(group = "Power flow"));
  parameter Types.ActivePower P0(min = 0) "Active power drawn" annotation(Dialog(group = "Power flow"));
  parameter Types.ReactivePower Q0 "Reactive power drawn" annotation(Dialog(group = "Power flow"));
  parameter Types.PerUnit impedanceShare(min = 0, max = 1) = 0.5 "Part of P0 that is a constant impedance";
  parameter Types.Time TRecovery = 0.05 "Time in which the rest recovers its power";
  parameter Types.PerUnit frequencyGain = 0 "Relative change of active power for a relative change of frequency";
  parameter Types.PerUnit vKnee = 0.7 "Voltage below which all load is an impedance (base V0)"
    annotation(Dialog(tab = "Advanced"));

  FFC.Interfaces.Terminal terminal "Connection to a bus" annotation(Placement(transformation(extent = {{-10, 90}, {10, 110}})));

  Types.PerUnit vSquared(start = 1, fixed = true) "Filtered square of the voltage (base V0)";
  Types.ActivePower P "Active power drawn";
protected
  parameter Types.PerUnit g0 = P0/(system.SBase*V0^2) "Conductance at the start (base SBase)";
  parameter Types.PerUnit b = -Q0/(system.SBase*V0^2) "Susceptance (base SBase)";
  Types.PerUnit g "Conductance (base SBase)";
equation
  TRecovery*der(vSquared) = (terminal.vd^2 + terminal.vq^2)/V0^2 - vSquared;
  g = g0*(impedanceShare + (1 - impedanceShare)/max(vSquared, vKnee^2))*(1 + frequencyGain*(omegaFrame - 1));
  terminal.id = g*terminal.vd - b*terminal.vq;
  terminal.iq = g*terminal.vq + b*terminal.vd;
  P = system.SBase*g*(terminal.vd^2 + terminal.vq^2);
  annotation(
    Icon(graphics = {
      Line(points = {{0, 100}, {0, 20}}),
      Polygon(points = {{-40, 20}, {40, 20}, {0, -50}, {-40, 20}}, fillColor = {0, 0, 0}, fillPattern = FillPattern.Solid),
      Text(extent = {{-100, -105}, {100, -55}}, textString = "%name")}),
    Documentation(info = "<html><p>In a steady state P = P0 (z (v/V0)<sup>2</sup> + 1 - z) (1 + frequencyGain (omegaFrame
- 1)), where z is the impedance share. Reactive load is a constant impedance.</p></html>"));
end Load;
