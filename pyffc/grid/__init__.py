"""Case data, readers, the power flow, and the Modelica system model of a case."""
