within FFC.Network;
model InfiniteBus "A node whose voltage and frequency never move"
  extends FFC.Network.PartialBus;
equation
  terminal.vd = V0*cos(angle0);
  terminal.vq = V0*sin(angle0);
  P = loadStep;
  annotation(
    Icon(graphics = {Rectangle(extent = {{-100, -60}, {100, -8}}, fillColor = {255, 255, 255}, fillPattern = FillPattern.CrossDiag)}),
    Documentation(info = "<html><p>Takes the place of a Bus. The voltage stands still in the network's frame, so leave
<code>omegaFrame</code> at 1 in the whole system.</p></html>"));
end InfiniteBus;
