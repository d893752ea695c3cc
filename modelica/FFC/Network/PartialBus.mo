within FFC.Network;
partial model PartialBus "A node: its voltage, measurements and load step"
  outer FFC.System system "Bases";
  parameter Types.PerUnit V0 "Voltage (base: nominal voltage)" annotation(Dialog(group = "Power flow"));
  parameter Types.Angle angle0 "Voltage angle" annotation(Dialog(group = "Power flow"));
  input Types.ActivePower loadStep = 0 "Load added to the scheduled one; positive when drawn"
    annotation(Dialog(group = "Inputs"));

  FFC.Interfaces.Terminal terminal "Connection to everything at this node"
    annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));

  Types.PerUnit v "Voltage magnitude (base: nominal voltage)";
  Types.Angle theta "Voltage angle in the network's frame, wrapped";
  Types.ActivePower P "Active power drawn by the load step";
equation
  v = sqrt(terminal.vd^2 + terminal.vq^2);
  theta = atan2(terminal.vq, terminal.vd);
  annotation(Icon(graphics = {
    Rectangle(extent = {{-100, -8}, {100, 8}}, fillColor = {0, 0, 0}, fillPattern = FillPattern.Solid),
    Text(extent = {{20, 15}, {160, 65}}, textString = "%name")}));
end PartialBus;
