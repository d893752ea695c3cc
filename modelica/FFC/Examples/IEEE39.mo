within FFC.Examples;
model IEEE39 "ieee39-paper: The 39-bus system as the paper's authors ran it: low inertia, converters at buses 31, 36 and 38"
  inner FFC.System system(
    fNom = 50, SBase = 100)
    annotation(Placement(transformation(origin = {0, 686}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Frame frame(
    n = 10, speed = {G30.omega, G32.omega, G33.omega, G34.omega, G35.omega, G37.omega, G39.omega, C31.omega, C36.omega,
    C38.omega}, inertia = {G30.inertia, G32.inertia, G33.inertia, G34.inertia, G35.inertia, G37.inertia, G39.inertia,
    C31.inertia, C36.inertia, C38.inertia})
    annotation(Placement(transformation(origin = {30, 686}, extent = {{-10, -10}, {10, 10}})));
  FFC.Machines.SecondaryControl agc(
    rate = 0, bias = 15.277778, omega = frame.omega)
    annotation(Placement(transformation(origin = {60, 686}, extent = {{-10, -10}, {10, 10}})));
  FFC.Machines.RoundRotor G30(
    SNom = 1000, P0 = 750, Q0 = 187.01943575603332, V0 = B30.V0, angle0 = B30.angle0, omegaFrame = frame.omega,
    open = open_G30, secondary = agc.offset, H = 4.2, D = 0, ra = 0.003, xd2 = 0.2175, xl = 0.125, xd = 1, xq = 0.69,
    xd1 = 0.31, Td01 = 10.2, Td02 = 0.03, Tq02 = 0.05, s10 = 0, s12 = 0, xq1 = 0.31, Tq01 = 1.5,
    redeclare FFC.Machines.Governors.TGOV1 governor(
      R = 0.036, T1 = 0.117, T2 = 0.861, T3 = 2.34, Dt = 0, valveMin = 0, valveMax = 1.2),
    redeclare FFC.Machines.Exciters.SEXS exciter(
      K = 400, Ta = 10, Tb = 10, Te = 0.05, efdMin = -5, efdMax = 7),
    redeclare FFC.Machines.Stabilizers.SpeedStabilizer stabilizer(
      K = 3.35, Tw = 5, TLead = 0.15, TLag = 0.04, limit = 0.1))
    annotation(Placement(transformation(origin = {112, 594}, extent = {{-10, -10}, {10, 10}})));
  FFC.Machines.RoundRotor G32(
    SNom = 1000, P0 = 650, Q0 = 201.38397045563588, V0 = B32.V0, angle0 = B32.angle0, omegaFrame = frame.omega,
    open = open_G32, secondary = agc.offset, H = 3.58, D = 0, ra = 0.003, xd2 = 0.4175, xl = 0.304, xd = 2.495,
    xq = 2.37, xd1 = 0.531, Td01 = 5.7, Td02 = 0.03, Tq02 = 0.05, s10 = 0, s12 = 0, xq1 = 0.876, Tq01 = 1.5,
    redeclare FFC.Machines.Governors.TGOV1 governor(
      R = 0.036, T1 = 0.117, T2 = 0.861, T3 = 2.34, Dt = 0, valveMin = 0, valveMax = 1.2),
    redeclare FFC.Machines.Exciters.SEXS exciter(
      K = 400, Ta = 10, Tb = 10, Te = 0.05, efdMin = -5, efdMax = 7),
    redeclare FFC.Machines.Stabilizers.SpeedStabilizer stabilizer(
      K = 3.35, Tw = 5, TLead = 0.15, TLag = 0.04, limit = 0.1))
    annotation(Placement(transformation(origin = {286, 48}, extent = {{-10, -10}, {10, 10}})));
  FFC.Machines.RoundRotor G33(
    SNom = 1000, P0 = 632, Q0 = 109.39736719359935, V0 = B33.V0, angle0 = B33.angle0, omegaFrame = frame.omega,
    open = open_G33, secondary = agc.offset, H = 2.86, D = 0, ra = 0.003, xd2 = 0.3655, xl = 0.295, xd = 2.62,
    xq = 2.58, xd1 = 0.436, Td01 = 5.69, Td02 = 0.03, Tq02 = 0.05, s10 = 0, s12 = 0, xq1 = 1.66, Tq01 = 1.5,
    redeclare FFC.Machines.Governors.TGOV1 governor(
      R = 0.036, T1 = 0.117, T2 = 0.861, T3 = 2.34, Dt = 0, valveMin = 0, valveMax = 1.2),
    redeclare FFC.Machines.Exciters.SEXS exciter(
      K = 400, Ta = 10, Tb = 10, Te = 0.05, efdMin = -5, efdMax = 7),
    redeclare FFC.Machines.Stabilizers.SpeedStabilizer stabilizer(
      K = 3.35, Tw = 5, TLead = 0.15, TLag = 0.04, limit = 0.1))
    annotation(Placement(transformation(origin = {472, 110}, extent = {{-10, -10}, {10, 10}})));
  FFC.Machines.RoundRotor G34(
    SNom = 1000, P0 = 508, Q0 = 167.20021633872412, V0 = B34.V0, angle0 = B34.angle0, omegaFrame = frame.omega,
    open = open_G34, secondary = agc.offset, H = 2.6, D = 0, ra = 0.003, xd2 = 0.93, xl = 0.54, xd = 6.7, xq = 6.2,
    xd1 = 1.32, Td01 = 5.4, Td02 = 0.03, Tq02 = 0.05, s10 = 0, s12 = 0, xq1 = 1.66, Tq01 = 0.44,
    redeclare FFC.Machines.Governors.TGOV1 governor(
      R = 0.036, T1 = 0.117, T2 = 0.861, T3 = 2.34, Dt = 0, valveMin = 0, valveMax = 1.2),
    redeclare FFC.Machines.Exciters.SEXS exciter(
      K = 400, Ta = 10, Tb = 10, Te = 0.05, efdMin = -5, efdMax = 7),
    redeclare FFC.Machines.Stabilizers.SpeedStabilizer stabilizer(
      K = 3.35, Tw = 5, TLead = 0.15, TLag = 0.04, limit = 0.1))
    annotation(Placement(transformation(origin = {394, 48}, extent = {{-10, -10}, {10, 10}})));
  FFC.Machines.RoundRotor G35(
    SNom = 1000, P0 = 650, Q0 = 211.4970781795312, V0 = B35.V0, angle0 = B35.angle0, omegaFrame = frame.omega,
    open = open_G35, secondary = agc.offset, H = 3.48, D = 0, ra = 0.003, xd2 = 0.362, xl = 0.224, xd = 2.54,
    xq = 2.41, xd1 = 0.5, Td01 = 7.3, Td02 = 0.03, Tq02 = 0.05, s10 = 0, s12 = 0, xq1 = 0.814, Tq01 = 0.4,
    redeclare FFC.Machines.Governors.TGOV1 governor(
      R = 0.036, T1 = 0.117, T2 = 0.861, T3 = 2.34, Dt = 0, valveMin = 0, valveMax = 1.2),
    redeclare FFC.Machines.Exciters.SEXS exciter(
      K = 400, Ta = 10, Tb = 10, Te = 0.05, efdMin = -5, efdMax = 7),
    redeclare FFC.Machines.Stabilizers.SpeedStabilizer stabilizer(
      K = 3.35, Tw = 5, TLead = 0.15, TLag = 0.04, limit = 0.1))
    annotation(Placement(transformation(origin = {630, 380}, extent = {{-10, -10}, {10, 10}})));
  FFC.Machines.RoundRotor G37(
    SNom = 1000, P0 = 540, Q0 = 52.034240962807075, V0 = B37.V0, angle0 = B37.angle0, omegaFrame = frame.omega,
    open = open_G37, secondary = agc.offset, H = 2.43, D = 0, ra = 0.003, xd2 = 0.425, xl = 0.28, xd = 2.9, xq = 2.8,
    xd1 = 0.57, Td01 = 6.7, Td02 = 0.03, Tq02 = 0.05, s10 = 0, s12 = 0, xq1 = 0.911, Tq01 = 0.41,
    redeclare FFC.Machines.Governors.TGOV1 governor(
      R = 0.036, T1 = 0.117, T2 = 0.861, T3 = 2.34, Dt = 0, valveMin = 0, valveMax = 1.2),
    redeclare FFC.Machines.Exciters.SEXS exciter(
      K = 400, Ta = 10, Tb = 10, Te = 0.05, efdMin = -5, efdMax = 7),
    redeclare FFC.Machines.Stabilizers.SpeedStabilizer stabilizer(
      K = 3.35, Tw = 5, TLead = 0.15, TLag = 0.04, limit = 0.1))
    annotation(Placement(transformation(origin = {226, 606}, extent = {{-10, -10}, {10, 10}})));
  FFC.Machines.RoundRotor G39(
    SNom = 10000, P0 = 1584.8914490283757, Q0 = 70.19035386365799, V0 = B39.V0, angle0 = B39.angle0,
    omegaFrame = frame.omega, open = open_G39, secondary = agc.offset, H = 0.509, D = 0, ra = 0.003, xd2 = 0.45,
    xl = 0.3, xd = 2, xq = 1.9, xd1 = 0.6, Td01 = 7, Td02 = 0.03, Tq02 = 0.05, s10 = 0, s12 = 0, xq1 = 0.8, Tq01 = 0.7,
    redeclare FFC.Machines.Governors.TGOV1 governor(
      R = 0.36, T1 = 0.117, T2 = 0.861, T3 = 2.34, Dt = 0, valveMin = 0, valveMax = 1.2),
    redeclare FFC.Machines.Exciters.SEXS exciter(
      K = 400, Ta = 10, Tb = 10, Te = 0.05, efdMin = -5, efdMax = 7),
    redeclare FFC.Machines.Stabilizers.SpeedStabilizer stabilizer(
      K = 3.35, Tw = 5, TLead = 0.15, TLag = 0.04, limit = 0.1))
    annotation(Placement(transformation(origin = {0, 336}, extent = {{-10, -10}, {10, 10}})));
  FFC.Converters.GridForming C31(
    SNom = 1000, P0 = 97.65, Q0 = 154.43723469888144, V0 = B31.V0, angle0 = B31.angle0, omegaFrame = frame.omega,
    open = open_C31, setpoint = setpoint_C31, rf = 0.003, lf = 0.08, cf = 0.074, rt = 0.01, lt = 0.15, Rq = 0.01,
    omegaQ = 31.4, rv = 0, lv = 0, KPv = 0.59, KIv = 736, KFv = 0, KPi = 1.27, KIi = 14.3, KFi = 0, KAd = 0,
    omegaAd = 50,
    outerLoop(
      Rp = 0.06, omegaP = 1.67),
    dc(
      c = 30, g = 0.005, KP = 10, KI = 200, KF = 1, E = 10, soc0 = 0.5))
    annotation(Placement(transformation(origin = {192, 88}, extent = {{-10, -10}, {10, 10}})));
  FFC.Converters.GridForming C36(
    SNom = 1000, P0 = 555.2, Q0 = 99.98713624827458, V0 = B36.V0, angle0 = B36.angle0, omegaFrame = frame.omega,
    open = open_C36, setpoint = setpoint_C36, rf = 0.003, lf = 0.08, cf = 0.074, rt = 0.01, lt = 0.15, Rq = 0.01,
    omegaQ = 31.4, rv = 0, lv = 0, KPv = 0.59, KIv = 736, KFv = 0, KPi = 1.27, KIi = 14.3, KFi = 0, KAd = 0,
    omegaAd = 50,
    outerLoop(
      Rp = 0.06, omegaP = 1.67),
    dc(
      c = 30, g = 0.005, KP = 10, KI = 200, KF = 1, E = 10, soc0 = 0.5))
    annotation(Placement(transformation(origin = {562, 132}, extent = {{-10, -10}, {10, 10}})));
  FFC.Converters.GridForming C38(
    SNom = 1000, P0 = 327.9, Q0 = -18.468415394609714, V0 = B38.V0, angle0 = B38.angle0, omegaFrame = frame.omega,
    open = open_C38, setpoint = setpoint_C38, rf = 0.003, lf = 0.08, cf = 0.074, rt = 0.01, lt = 0.15, Rq = 0.01,
    omegaQ = 31.4, rv = 0, lv = 0, KPv = 0.59, KIv = 736, KFv = 0, KPi = 1.27, KIi = 14.3, KFi = 0, KAd = 0,
    omegaAd = 50,
    outerLoop(
      Rp = 0.06, omegaP = 1.67),
    dc(
      c = 30, g = 0.005, KP = 10, KI = 200, KF = 1, E = 10, soc0 = 0.5))
    annotation(Placement(transformation(origin = {590, 470}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B1(
    V0 = 1.0425731038063115, angle0 = -0.0321192884465842, loadStep = loadStep_B1, cAttached = 0.72435)
    annotation(Placement(transformation(origin = {28, 438}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B2(
    V0 = 1.0514853871923635, angle0 = -0.0471589240674942, loadStep = loadStep_B2, cAttached = 0.55095)
    annotation(Placement(transformation(origin = {112, 500}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B3(
    V0 = 1.029597050931364, angle0 = -0.1425137788380795, loadStep = loadStep_B3, cAttached = 0.3462)
    annotation(Placement(transformation(origin = {140, 406}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B4(
    V0 = 1.0053251474221, angle0 = -0.1874779765502642, loadStep = loadStep_B4, cAttached = 0.2469)
    annotation(Placement(transformation(origin = {140, 304}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B5(
    V0 = 1.0079029438797118, angle0 = -0.1797890394814262, loadStep = loadStep_B5, cAttached = 0.1626)
    annotation(Placement(transformation(origin = {140, 236}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B6(
    V0 = 1.0102112179652614, angle0 = -0.1741076924845993, loadStep = loadStep_B6, cAttached = 0.14765)
    annotation(Placement(transformation(origin = {192, 180}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B7(
    V0 = 0.999804139793439, angle0 = -0.1967934121864592, loadStep = loadStep_B7, cAttached = 0.0955)
    annotation(Placement(transformation(origin = {136, 136}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B8(
    V0 = 0.9988367173599786, angle0 = -0.1976994819180209, loadStep = loadStep_B8, cAttached = 0.303)
    annotation(Placement(transformation(origin = {74, 136}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B9(
    V0 = 1.0352446857875335, angle0 = -0.0812118513664275, loadStep = loadStep_B9, cAttached = 0.7902)
    annotation(Placement(transformation(origin = {16, 192}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B10(
    V0 = 1.0190449910415236, angle0 = -0.1264563577563332, loadStep = loadStep_B10, cAttached = 0.0729)
    annotation(Placement(transformation(origin = {286, 96}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B11(
    V0 = 1.0147642565586354, angle0 = -0.1425992417524231, loadStep = loadStep_B11, cAttached = 0.1059)
    annotation(Placement(transformation(origin = {248, 146}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B12(
    V0 = 1.0021625966971992, angle0 = -0.1408807266997236, loadStep = loadStep_B12, cAttached = 0)
    annotation(Placement(transformation(origin = {286, 196}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B13(
    V0 = 1.0161798825360624, angle0 = -0.1368900313800772, loadStep = loadStep_B13, cAttached = 0.1226)
    annotation(Placement(transformation(origin = {332, 146}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B14(
    V0 = 1.0134117571501995, angle0 = -0.1607677208961152, loadStep = loadStep_B14, cAttached = 0.33825)
    annotation(Placement(transformation(origin = {332, 276}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B15(
    V0 = 1.0161575948608417, angle0 = -0.1672495888008833, loadStep = loadStep_B15, cAttached = 0.2685)
    annotation(Placement(transformation(origin = {372, 320}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B16(
    V0 = 1.0320624600027588, angle0 = -0.1424147464577282, loadStep = loadStep_B16, cAttached = 0.466)
    annotation(Placement(transformation(origin = {434, 360}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B17(
    V0 = 1.032997023921493, angle0 = -0.1591433523413957, loadStep = loadStep_B17, cAttached = 0.29385)
    annotation(Placement(transformation(origin = {326, 406}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B18(
    V0 = 1.0304187313877446, angle0 = -0.1603033674873405, loadStep = loadStep_B18, cAttached = 0.17285)
    annotation(Placement(transformation(origin = {236, 406}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B19(
    V0 = 1.0499383997517353, angle0 = -0.061697998126101, loadStep = loadStep_B19, cAttached = 0.152)
    annotation(Placement(transformation(origin = {434, 168}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B20(
    V0 = 0.9909186725859399, angle0 = -0.0863363158099911, loadStep = loadStep_B20, cAttached = 0)
    annotation(Placement(transformation(origin = {394, 102}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B21(
    V0 = 1.0320449304324308, angle0 = -0.1007434488305413, loadStep = loadStep_B21, cAttached = 0.25565)
    annotation(Placement(transformation(origin = {524, 360}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B22(
    V0 = 1.0500264480433905, angle0 = -0.0234568043790555, loadStep = loadStep_B22, cAttached = 0.22055)
    annotation(Placement(transformation(origin = {590, 292}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B23(
    V0 = 1.0450456172660838, angle0 = -0.0271373616075937, loadStep = loadStep_B23, cAttached = 0.2728)
    annotation(Placement(transformation(origin = {562, 202}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B24(
    V0 = 1.0376093686982222, angle0 = -0.1404525028170706, loadStep = loadStep_B24, cAttached = 0.2145)
    annotation(Placement(transformation(origin = {496, 270}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B25(
    V0 = 1.0453726853988856, angle0 = -0.0546641666224728, loadStep = loadStep_B25, cAttached = 0.3385)
    annotation(Placement(transformation(origin = {226, 518}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B26(
    V0 = 1.0484142076868563, angle0 = -0.1760114682082939, loadStep = loadStep_B26, cAttached = 1.2899)
    annotation(Placement(transformation(origin = {366, 518}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B27(
    V0 = 1.0358213985143467, angle0 = -0.188662846438244, loadStep = loadStep_B27, cAttached = 0.2806)
    annotation(Placement(transformation(origin = {366, 456}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B28(
    V0 = 1.0532012199603569, angle0 = -0.2224387661426032, loadStep = loadStep_B28, cAttached = 0.5146)
    annotation(Placement(transformation(origin = {478, 562}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B29(
    V0 = 1.0536659182936658, angle0 = -0.2087532906471646, loadStep = loadStep_B29, cAttached = 0.639)
    annotation(Placement(transformation(origin = {590, 518}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B30(
    V0 = 1.0499, angle0 = 0.0792184067821374, loadStep = loadStep_B30, cAttached = 0)
    annotation(Placement(transformation(origin = {112, 574}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B31(
    V0 = 0.982, angle0 = -0.1502549053712038, loadStep = loadStep_B31, cAttached = 0)
    annotation(Placement(transformation(origin = {192, 68}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B32(
    V0 = 0.9841, angle0 = 0.012698078205484, loadStep = loadStep_B32, cAttached = 0)
    annotation(Placement(transformation(origin = {286, 28}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B33(
    V0 = 0.9972, angle0 = 0.0293607621170616, loadStep = loadStep_B33, cAttached = 0)
    annotation(Placement(transformation(origin = {472, 90}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B34(
    V0 = 1.0123, angle0 = 0.0042510749623725, loadStep = loadStep_B34, cAttached = 0)
    annotation(Placement(transformation(origin = {394, 28}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B35(
    V0 = 1.0494, angle0 = 0.0631146223914247, loadStep = loadStep_B35, cAttached = 0)
    annotation(Placement(transformation(origin = {630, 360}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B36(
    V0 = 1.0636, angle0 = 0.1086942818159473, loadStep = loadStep_B36, cAttached = 0)
    annotation(Placement(transformation(origin = {562, 112}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B37(
    V0 = 1.0275, angle0 = 0.0648732238981565, loadStep = loadStep_B37, cAttached = 0)
    annotation(Placement(transformation(origin = {226, 586}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B38(
    V0 = 1.0265, angle0 = -0.1601179661531068, loadStep = loadStep_B38, cAttached = 0)
    annotation(Placement(transformation(origin = {590, 450}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Bus B39(
    V0 = 1.03, angle0 = 0, loadStep = loadStep_B39, cAttached = 0.975)
    annotation(Placement(transformation(origin = {0, 316}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load1(
    P0 = 97.6, Q0 = 44.2, V0 = B1.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {28, 418}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load3(
    P0 = 322, Q0 = 2.4, V0 = B3.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {140, 386}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load4(
    P0 = 500, Q0 = 184, V0 = B4.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {140, 284}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load7(
    P0 = 233.8, Q0 = 84, V0 = B7.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {136, 116}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load8(
    P0 = 522, Q0 = 176.6, V0 = B8.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {74, 116}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load9(
    P0 = 6.5, Q0 = -66.6, V0 = B9.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {16, 172}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load12(
    P0 = 8.53, Q0 = 88, V0 = B12.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {286, 176}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load15(
    P0 = 320, Q0 = 153, V0 = B15.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {372, 300}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load16(
    P0 = 329, Q0 = 32.3, V0 = B16.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {434, 340}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load18(
    P0 = 158, Q0 = 30, V0 = B18.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {236, 386}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load20(
    P0 = 680, Q0 = 103, V0 = B20.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {394, 82}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load21(
    P0 = 274, Q0 = 115, V0 = B21.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {524, 340}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load23(
    P0 = 247.5, Q0 = 84.6, V0 = B23.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {562, 182}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load24(
    P0 = 308.6, Q0 = -92.2, V0 = B24.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {496, 250}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load25(
    P0 = 224, Q0 = 47.2, V0 = B25.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {226, 498}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load26(
    P0 = 139, Q0 = 17, V0 = B26.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {366, 498}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load27(
    P0 = 281, Q0 = 75.5, V0 = B27.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {366, 436}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load28(
    P0 = 206, Q0 = 27.6, V0 = B28.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {478, 542}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load29(
    P0 = 283.5, Q0 = 26.9, V0 = B29.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {590, 498}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load31(
    P0 = 9.2, Q0 = 4.6, V0 = B31.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {192, 48}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Load load39(
    P0 = 1104, Q0 = 250, V0 = B39.V0, omegaFrame = frame.omega, impedanceShare = 0.073, TRecovery = 0.05,
    frequencyGain = 0)
    annotation(Placement(transformation(origin = {0, 296}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Line L1_2(
    r = 0.0035, x = 0.0411, b = 0.6987, omegaFrame = frame.omega, open = open_L1_2, V0From = B1.V0,
    angle0From = B1.angle0, V0To = B2.V0, angle0To = B2.angle0)
    annotation(Placement(transformation(origin = {70, 468}, extent = {{-10, -10}, {10, 10}}, rotation = 36)));
  FFC.Network.Line L1_39(
    r = 0.001, x = 0.025, b = 0.75, omegaFrame = frame.omega, open = open_L1_39, V0From = B1.V0,
    angle0From = B1.angle0, V0To = B39.V0, angle0To = B39.angle0)
    annotation(Placement(transformation(origin = {14, 376}, extent = {{-10, -10}, {10, 10}}, rotation = -103)));
  FFC.Network.Line L2_3(
    r = 0.0013, x = 0.0151, b = 0.2572, omegaFrame = frame.omega, open = open_L2_3, V0From = B2.V0,
    angle0From = B2.angle0, V0To = B3.V0, angle0To = B3.angle0)
    annotation(Placement(transformation(origin = {126, 452}, extent = {{-10, -10}, {10, 10}}, rotation = -73)));
  FFC.Network.Line L2_25(
    r = 0.007, x = 0.0086, b = 0.146, omegaFrame = frame.omega, open = open_L2_25, V0From = B2.V0,
    angle0From = B2.angle0, V0To = B25.V0, angle0To = B25.angle0)
    annotation(Placement(transformation(origin = {168, 508}, extent = {{-10, -10}, {10, 10}}, rotation = 9)));
  FFC.Network.Transformer L2_30(
    r = 0, x = 0.0181, b = 0, tap = 1.025, shift = 0, omegaFrame = frame.omega, open = open_L2_30, V0From = B2.V0,
    angle0From = B2.angle0, V0To = B30.V0, angle0To = B30.angle0)
    annotation(Placement(transformation(origin = {112, 536}, extent = {{-10, -10}, {10, 10}}, rotation = 90)));
  FFC.Network.Line L3_4(
    r = 0.0013, x = 0.0213, b = 0.2214, omegaFrame = frame.omega, open = open_L3_4, V0From = B3.V0,
    angle0From = B3.angle0, V0To = B4.V0, angle0To = B4.angle0)
    annotation(Placement(transformation(origin = {140, 356}, extent = {{-10, -10}, {10, 10}}, rotation = -90)));
  FFC.Network.Line L3_18(
    r = 0.0011, x = 0.0133, b = 0.2138, omegaFrame = frame.omega, open = open_L3_18, V0From = B3.V0,
    angle0From = B3.angle0, V0To = B18.V0, angle0To = B18.angle0)
    annotation(Placement(transformation(origin = {188, 406}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Line L4_5(
    r = 0.0008, x = 0.0128, b = 0.1342, omegaFrame = frame.omega, open = open_L4_5, V0From = B4.V0,
    angle0From = B4.angle0, V0To = B5.V0, angle0To = B5.angle0)
    annotation(Placement(transformation(origin = {140, 270}, extent = {{-10, -10}, {10, 10}}, rotation = -90)));
  FFC.Network.Line L4_14(
    r = 0.0008, x = 0.0129, b = 0.1382, omegaFrame = frame.omega, open = open_L4_14, V0From = B4.V0,
    angle0From = B4.angle0, V0To = B14.V0, angle0To = B14.angle0)
    annotation(Placement(transformation(origin = {236, 290}, extent = {{-10, -10}, {10, 10}}, rotation = -8)));
  FFC.Network.Line L5_6(
    r = 0.0002, x = 0.0026, b = 0.0434, omegaFrame = frame.omega, open = open_L5_6, V0From = B5.V0,
    angle0From = B5.angle0, V0To = B6.V0, angle0To = B6.angle0)
    annotation(Placement(transformation(origin = {166, 208}, extent = {{-10, -10}, {10, 10}}, rotation = -47)));
  FFC.Network.Line L5_8(
    r = 0.0008, x = 0.0112, b = 0.1476, omegaFrame = frame.omega, open = open_L5_8, V0From = B5.V0,
    angle0From = B5.angle0, V0To = B8.V0, angle0To = B8.angle0)
    annotation(Placement(transformation(origin = {108, 186}, extent = {{-10, -10}, {10, 10}}, rotation = -123)));
  FFC.Network.Line L6_7(
    r = 0.0006, x = 0.0092, b = 0.113, omegaFrame = frame.omega, open = open_L6_7, V0From = B6.V0,
    angle0From = B6.angle0, V0To = B7.V0, angle0To = B7.angle0)
    annotation(Placement(transformation(origin = {164, 158}, extent = {{-10, -10}, {10, 10}}, rotation = -142)));
  FFC.Network.Line L6_11(
    r = 0.0007, x = 0.0082, b = 0.1389, omegaFrame = frame.omega, open = open_L6_11, V0From = B6.V0,
    angle0From = B6.angle0, V0To = B11.V0, angle0To = B11.angle0)
    annotation(Placement(transformation(origin = {220, 164}, extent = {{-10, -10}, {10, 10}}, rotation = -31)));
  FFC.Network.Transformer L6_31(
    r = 0, x = 0.025, b = 0, tap = 1.07, shift = 0, omegaFrame = frame.omega, open = open_L6_31, V0From = B6.V0,
    angle0From = B6.angle0, V0To = B31.V0, angle0To = B31.angle0)
    annotation(Placement(transformation(origin = {192, 124}, extent = {{-10, -10}, {10, 10}}, rotation = -90)));
  FFC.Network.Line L7_8(
    r = 0.0004, x = 0.0046, b = 0.078, omegaFrame = frame.omega, open = open_L7_8, V0From = B7.V0,
    angle0From = B7.angle0, V0To = B8.V0, angle0To = B8.angle0)
    annotation(Placement(transformation(origin = {104, 136}, extent = {{-10, -10}, {10, 10}}, rotation = 180)));
  FFC.Network.Line L8_9(
    r = 0.0023, x = 0.0363, b = 0.3804, omegaFrame = frame.omega, open = open_L8_9, V0From = B8.V0,
    angle0From = B8.angle0, V0To = B9.V0, angle0To = B9.angle0)
    annotation(Placement(transformation(origin = {44, 164}, extent = {{-10, -10}, {10, 10}}, rotation = 136)));
  FFC.Network.Line L9_39(
    r = 0.001, x = 0.025, b = 1.2, omegaFrame = frame.omega, open = open_L9_39, V0From = B9.V0, angle0From = B9.angle0,
    V0To = B39.V0, angle0To = B39.angle0)
    annotation(Placement(transformation(origin = {8, 254}, extent = {{-10, -10}, {10, 10}}, rotation = 97)));
  FFC.Network.Line L10_11(
    r = 0.0004, x = 0.0043, b = 0.0729, omegaFrame = frame.omega, open = open_L10_11, V0From = B10.V0,
    angle0From = B10.angle0, V0To = B11.V0, angle0To = B11.angle0)
    annotation(Placement(transformation(origin = {268, 120}, extent = {{-10, -10}, {10, 10}}, rotation = 127)));
  FFC.Network.Line L10_13(
    r = 0.0004, x = 0.0043, b = 0.0729, omegaFrame = frame.omega, open = open_L10_13, V0From = B10.V0,
    angle0From = B10.angle0, V0To = B13.V0, angle0To = B13.angle0)
    annotation(Placement(transformation(origin = {308, 120}, extent = {{-10, -10}, {10, 10}}, rotation = 47)));
  FFC.Network.Transformer L10_32(
    r = 0, x = 0.02, b = 0, tap = 1.07, shift = 0, omegaFrame = frame.omega, open = open_L10_32, V0From = B10.V0,
    angle0From = B10.angle0, V0To = B32.V0, angle0To = B32.angle0)
    annotation(Placement(transformation(origin = {286, 62}, extent = {{-10, -10}, {10, 10}}, rotation = -90)));
  FFC.Network.Transformer L12_11(
    r = 0.0016, x = 0.0435, b = 0, tap = 1.006, shift = 0, omegaFrame = frame.omega, open = open_L12_11,
    V0From = B12.V0, angle0From = B12.angle0, V0To = B11.V0, angle0To = B11.angle0)
    annotation(Placement(transformation(origin = {268, 172}, extent = {{-10, -10}, {10, 10}}, rotation = -127)));
  FFC.Network.Transformer L12_13(
    r = 0.0016, x = 0.0435, b = 0, tap = 1.006, shift = 0, omegaFrame = frame.omega, open = open_L12_13,
    V0From = B12.V0, angle0From = B12.angle0, V0To = B13.V0, angle0To = B13.angle0)
    annotation(Placement(transformation(origin = {308, 172}, extent = {{-10, -10}, {10, 10}}, rotation = -47)));
  FFC.Network.Line L13_14(
    r = 0.0009, x = 0.0101, b = 0.1723, omegaFrame = frame.omega, open = open_L13_14, V0From = B13.V0,
    angle0From = B13.angle0, V0To = B14.V0, angle0To = B14.angle0)
    annotation(Placement(transformation(origin = {332, 212}, extent = {{-10, -10}, {10, 10}}, rotation = 90)));
  FFC.Network.Line L14_15(
    r = 0.0018, x = 0.0217, b = 0.366, omegaFrame = frame.omega, open = open_L14_15, V0From = B14.V0,
    angle0From = B14.angle0, V0To = B15.V0, angle0To = B15.angle0)
    annotation(Placement(transformation(origin = {352, 298}, extent = {{-10, -10}, {10, 10}}, rotation = 48)));
  FFC.Network.Line L15_16(
    r = 0.0009, x = 0.0094, b = 0.171, omegaFrame = frame.omega, open = open_L15_16, V0From = B15.V0,
    angle0From = B15.angle0, V0To = B16.V0, angle0To = B16.angle0)
    annotation(Placement(transformation(origin = {404, 340}, extent = {{-10, -10}, {10, 10}}, rotation = 33)));
  FFC.Network.Line L16_17(
    r = 0.0007, x = 0.0089, b = 0.1342, omegaFrame = frame.omega, open = open_L16_17, V0From = B16.V0,
    angle0From = B16.angle0, V0To = B17.V0, angle0To = B17.angle0)
    annotation(Placement(transformation(origin = {380, 384}, extent = {{-10, -10}, {10, 10}}, rotation = 157)));
  FFC.Network.Line L16_19(
    r = 0.0016, x = 0.0195, b = 0.304, omegaFrame = frame.omega, open = open_L16_19, V0From = B16.V0,
    angle0From = B16.angle0, V0To = B19.V0, angle0To = B19.angle0)
    annotation(Placement(transformation(origin = {434, 264}, extent = {{-10, -10}, {10, 10}}, rotation = -90)));
  FFC.Network.Line L16_21(
    r = 0.0008, x = 0.0135, b = 0.2548, omegaFrame = frame.omega, open = open_L16_21, V0From = B16.V0,
    angle0From = B16.angle0, V0To = B21.V0, angle0To = B21.angle0)
    annotation(Placement(transformation(origin = {480, 360}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Line L16_24(
    r = 0.0003, x = 0.0059, b = 0.068, omegaFrame = frame.omega, open = open_L16_24, V0From = B16.V0,
    angle0From = B16.angle0, V0To = B24.V0, angle0To = B24.angle0)
    annotation(Placement(transformation(origin = {464, 316}, extent = {{-10, -10}, {10, 10}}, rotation = -55)));
  FFC.Network.Line L17_18(
    r = 0.0007, x = 0.0082, b = 0.1319, omegaFrame = frame.omega, open = open_L17_18, V0From = B17.V0,
    angle0From = B17.angle0, V0To = B18.V0, angle0To = B18.angle0)
    annotation(Placement(transformation(origin = {280, 406}, extent = {{-10, -10}, {10, 10}}, rotation = 180)));
  FFC.Network.Line L17_27(
    r = 0.0013, x = 0.0173, b = 0.3216, omegaFrame = frame.omega, open = open_L17_27, V0From = B17.V0,
    angle0From = B17.angle0, V0To = B27.V0, angle0To = B27.angle0)
    annotation(Placement(transformation(origin = {346, 432}, extent = {{-10, -10}, {10, 10}}, rotation = 51)));
  FFC.Network.Transformer L19_20(
    r = 0.0007, x = 0.0138, b = 0, tap = 1.06, shift = 0, omegaFrame = frame.omega, open = open_L19_20,
    V0From = B19.V0, angle0From = B19.angle0, V0To = B20.V0, angle0To = B20.angle0)
    annotation(Placement(transformation(origin = {414, 136}, extent = {{-10, -10}, {10, 10}}, rotation = -121)));
  FFC.Network.Transformer L19_33(
    r = 0.0007, x = 0.0142, b = 0, tap = 1.07, shift = 0, omegaFrame = frame.omega, open = open_L19_33,
    V0From = B19.V0, angle0From = B19.angle0, V0To = B33.V0, angle0To = B33.angle0)
    annotation(Placement(transformation(origin = {452, 128}, extent = {{-10, -10}, {10, 10}}, rotation = -64)));
  FFC.Network.Transformer L20_34(
    r = 0.0009, x = 0.018, b = 0, tap = 1.009, shift = 0, omegaFrame = frame.omega, open = open_L20_34,
    V0From = B20.V0, angle0From = B20.angle0, V0To = B34.V0, angle0To = B34.angle0)
    annotation(Placement(transformation(origin = {394, 64}, extent = {{-10, -10}, {10, 10}}, rotation = -90)));
  FFC.Network.Line L21_22(
    r = 0.0008, x = 0.014, b = 0.2565, omegaFrame = frame.omega, open = open_L21_22, V0From = B21.V0,
    angle0From = B21.angle0, V0To = B22.V0, angle0To = B22.angle0)
    annotation(Placement(transformation(origin = {556, 326}, extent = {{-10, -10}, {10, 10}}, rotation = -46)));
  FFC.Network.Line L22_23(
    r = 0.0006, x = 0.0096, b = 0.1846, omegaFrame = frame.omega, open = open_L22_23, V0From = B22.V0,
    angle0From = B22.angle0, V0To = B23.V0, angle0To = B23.angle0)
    annotation(Placement(transformation(origin = {576, 248}, extent = {{-10, -10}, {10, 10}}, rotation = -107)));
  FFC.Network.Transformer L22_35(
    r = 0, x = 0.0143, b = 0, tap = 1.025, shift = 0, omegaFrame = frame.omega, open = open_L22_35, V0From = B22.V0,
    angle0From = B22.angle0, V0To = B35.V0, angle0To = B35.angle0)
    annotation(Placement(transformation(origin = {610, 326}, extent = {{-10, -10}, {10, 10}}, rotation = 60)));
  FFC.Network.Line L23_24(
    r = 0.0022, x = 0.035, b = 0.361, omegaFrame = frame.omega, open = open_L23_24, V0From = B23.V0,
    angle0From = B23.angle0, V0To = B24.V0, angle0To = B24.angle0)
    annotation(Placement(transformation(origin = {528, 236}, extent = {{-10, -10}, {10, 10}}, rotation = 134)));
  FFC.Network.Line L23_36(
    r = 0.0005, x = 0.0272, b = 0, omegaFrame = frame.omega, open = open_L23_36, V0From = B23.V0,
    angle0From = B23.angle0, V0To = B36.V0, angle0To = B36.angle0)
    annotation(Placement(transformation(origin = {562, 156}, extent = {{-10, -10}, {10, 10}}, rotation = -90)));
  FFC.Network.Line L25_26(
    r = 0.0032, x = 0.0323, b = 0.531, omegaFrame = frame.omega, open = open_L25_26, V0From = B25.V0,
    angle0From = B25.angle0, V0To = B26.V0, angle0To = B26.angle0)
    annotation(Placement(transformation(origin = {296, 518}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Transformer L25_37(
    r = 0.0006, x = 0.0232, b = 0, tap = 1.025, shift = 0, omegaFrame = frame.omega, open = open_L25_37,
    V0From = B25.V0, angle0From = B25.angle0, V0To = B37.V0, angle0To = B37.angle0)
    annotation(Placement(transformation(origin = {226, 552}, extent = {{-10, -10}, {10, 10}}, rotation = 90)));
  FFC.Network.Line L26_27(
    r = 0.0014, x = 0.0147, b = 0.2396, omegaFrame = frame.omega, open = open_L26_27, V0From = B26.V0,
    angle0From = B26.angle0, V0To = B27.V0, angle0To = B27.angle0)
    annotation(Placement(transformation(origin = {366, 488}, extent = {{-10, -10}, {10, 10}}, rotation = -90)));
  FFC.Network.Line L26_28(
    r = 0.0043, x = 0.0474, b = 0.7802, omegaFrame = frame.omega, open = open_L26_28, V0From = B26.V0,
    angle0From = B26.angle0, V0To = B28.V0, angle0To = B28.angle0)
    annotation(Placement(transformation(origin = {422, 540}, extent = {{-10, -10}, {10, 10}}, rotation = 21)));
  FFC.Network.Line L26_29(
    r = 0.0057, x = 0.0625, b = 1.029, omegaFrame = frame.omega, open = open_L26_29, V0From = B26.V0,
    angle0From = B26.angle0, V0To = B29.V0, angle0To = B29.angle0)
    annotation(Placement(transformation(origin = {478, 518}, extent = {{-10, -10}, {10, 10}})));
  FFC.Network.Line L28_29(
    r = 0.0014, x = 0.0151, b = 0.249, omegaFrame = frame.omega, open = open_L28_29, V0From = B28.V0,
    angle0From = B28.angle0, V0To = B29.V0, angle0To = B29.angle0)
    annotation(Placement(transformation(origin = {534, 540}, extent = {{-10, -10}, {10, 10}}, rotation = -21)));
  FFC.Network.Transformer L29_38(
    r = 0.0008, x = 0.0156, b = 0, tap = 1.025, shift = 0, omegaFrame = frame.omega, open = open_L29_38,
    V0From = B29.V0, angle0From = B29.angle0, V0To = B38.V0, angle0To = B38.angle0)
    annotation(Placement(transformation(origin = {590, 484}, extent = {{-10, -10}, {10, 10}}, rotation = -90)));

  input Real loadStep_B1(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B2(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B3(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B4(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B5(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B6(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B7(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B8(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B9(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B10(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B11(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B12(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B13(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B14(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B15(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B16(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B17(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B18(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B19(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B20(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B21(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B22(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B23(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B24(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B25(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B26(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B27(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B28(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B29(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B30(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B31(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B32(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B33(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B34(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B35(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B36(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B37(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B38(unit = "MW", start = 0) "Load added to the scheduled one";
  input Real loadStep_B39(unit = "MW", start = 0) "Load added to the scheduled one";

  input Real setpoint_C31(unit = "1", start = 0) "Whole offset of the power setpoint, on the converter's rating";
  input Real setpoint_C36(unit = "1", start = 0) "Whole offset of the power setpoint, on the converter's rating";
  input Real setpoint_C38(unit = "1", start = 0) "Whole offset of the power setpoint, on the converter's rating";

  input Real open_G30(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_G32(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_G33(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_G34(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_G35(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_G37(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_G39(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_C31(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_C36(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_C38(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L1_2(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L1_39(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L2_3(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L2_25(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L2_30(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L3_4(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L3_18(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L4_5(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L4_14(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L5_6(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L5_8(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L6_7(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L6_11(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L6_31(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L7_8(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L8_9(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L9_39(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L10_11(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L10_13(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L10_32(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L12_11(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L12_13(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L13_14(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L14_15(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L15_16(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L16_17(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L16_19(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L16_21(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L16_24(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L17_18(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L17_27(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L19_20(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L19_33(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L20_34(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L21_22(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L22_23(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L22_35(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L23_24(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L23_36(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L25_26(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L25_37(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L26_27(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L26_28(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L26_29(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L28_29(unit = "1", start = 0) "0 in service, 1 tripped";
  input Real open_L29_38(unit = "1", start = 0) "0 in service, 1 tripped";

  output Real f_G30(unit = "Hz") = G30.f "Rotor speed, or the converter's own frequency";
  output Real f_G32(unit = "Hz") = G32.f "Rotor speed, or the converter's own frequency";
  output Real f_G33(unit = "Hz") = G33.f "Rotor speed, or the converter's own frequency";
  output Real f_G34(unit = "Hz") = G34.f "Rotor speed, or the converter's own frequency";
  output Real f_G35(unit = "Hz") = G35.f "Rotor speed, or the converter's own frequency";
  output Real f_G37(unit = "Hz") = G37.f "Rotor speed, or the converter's own frequency";
  output Real f_G39(unit = "Hz") = G39.f "Rotor speed, or the converter's own frequency";
  output Real f_C31(unit = "Hz") = C31.f "Rotor speed, or the converter's own frequency";
  output Real f_C36(unit = "Hz") = C36.f "Rotor speed, or the converter's own frequency";
  output Real f_C38(unit = "Hz") = C38.f "Rotor speed, or the converter's own frequency";

  output Real p_G30(unit = "1") = G30.p "Active power supplied, on the unit's rating";
  output Real p_G32(unit = "1") = G32.p "Active power supplied, on the unit's rating";
  output Real p_G33(unit = "1") = G33.p "Active power supplied, on the unit's rating";
  output Real p_G34(unit = "1") = G34.p "Active power supplied, on the unit's rating";
  output Real p_G35(unit = "1") = G35.p "Active power supplied, on the unit's rating";
  output Real p_G37(unit = "1") = G37.p "Active power supplied, on the unit's rating";
  output Real p_G39(unit = "1") = G39.p "Active power supplied, on the unit's rating";
  output Real p_C31(unit = "1") = C31.p "Active power supplied, on the unit's rating";
  output Real p_C36(unit = "1") = C36.p "Active power supplied, on the unit's rating";
  output Real p_C38(unit = "1") = C38.p "Active power supplied, on the unit's rating";

  output Real q_G30(unit = "1") = G30.q "Reactive power supplied, on the unit's rating";
  output Real q_G32(unit = "1") = G32.q "Reactive power supplied, on the unit's rating";
  output Real q_G33(unit = "1") = G33.q "Reactive power supplied, on the unit's rating";
  output Real q_G34(unit = "1") = G34.q "Reactive power supplied, on the unit's rating";
  output Real q_G35(unit = "1") = G35.q "Reactive power supplied, on the unit's rating";
  output Real q_G37(unit = "1") = G37.q "Reactive power supplied, on the unit's rating";
  output Real q_G39(unit = "1") = G39.q "Reactive power supplied, on the unit's rating";
  output Real q_C31(unit = "1") = C31.q "Reactive power supplied, on the unit's rating";
  output Real q_C36(unit = "1") = C36.q "Reactive power supplied, on the unit's rating";
  output Real q_C38(unit = "1") = C38.q "Reactive power supplied, on the unit's rating";

  output Real angle_G30(unit = "rad") = G30.angle "Rotor or internal angle in the network's frame, not wrapped";
  output Real angle_G32(unit = "rad") = G32.angle "Rotor or internal angle in the network's frame, not wrapped";
  output Real angle_G33(unit = "rad") = G33.angle "Rotor or internal angle in the network's frame, not wrapped";
  output Real angle_G34(unit = "rad") = G34.angle "Rotor or internal angle in the network's frame, not wrapped";
  output Real angle_G35(unit = "rad") = G35.angle "Rotor or internal angle in the network's frame, not wrapped";
  output Real angle_G37(unit = "rad") = G37.angle "Rotor or internal angle in the network's frame, not wrapped";
  output Real angle_G39(unit = "rad") = G39.angle "Rotor or internal angle in the network's frame, not wrapped";
  output Real angle_C31(unit = "rad") = C31.angle "Rotor or internal angle in the network's frame, not wrapped";
  output Real angle_C36(unit = "rad") = C36.angle "Rotor or internal angle in the network's frame, not wrapped";
  output Real angle_C38(unit = "rad") = C38.angle "Rotor or internal angle in the network's frame, not wrapped";

  output Real rocof_C31(unit = "Hz/s") = C31.rocof "The converter's internal RoCoF signal";
  output Real rocof_C36(unit = "Hz/s") = C36.rocof "The converter's internal RoCoF signal";
  output Real rocof_C38(unit = "Hz/s") = C38.rocof "The converter's internal RoCoF signal";

  output Real vdc_C31(unit = "1") = C31.dc.v "DC-link voltage";
  output Real vdc_C36(unit = "1") = C36.dc.v "DC-link voltage";
  output Real vdc_C38(unit = "1") = C38.dc.v "DC-link voltage";

  output Real idc_C31(unit = "1") = C31.dc.i "DC source current";
  output Real idc_C36(unit = "1") = C36.dc.i "DC source current";
  output Real idc_C38(unit = "1") = C38.dc.i "DC source current";

  output Real soc_C31(unit = "1") = C31.dc.soc "State of charge";
  output Real soc_C36(unit = "1") = C36.dc.soc "State of charge";
  output Real soc_C38(unit = "1") = C38.dc.soc "State of charge";

  output Real v_B1(unit = "1") = B1.v "Voltage magnitude";
  output Real v_B2(unit = "1") = B2.v "Voltage magnitude";
  output Real v_B3(unit = "1") = B3.v "Voltage magnitude";
  output Real v_B4(unit = "1") = B4.v "Voltage magnitude";
  output Real v_B5(unit = "1") = B5.v "Voltage magnitude";
  output Real v_B6(unit = "1") = B6.v "Voltage magnitude";
  output Real v_B7(unit = "1") = B7.v "Voltage magnitude";
  output Real v_B8(unit = "1") = B8.v "Voltage magnitude";
  output Real v_B9(unit = "1") = B9.v "Voltage magnitude";
  output Real v_B10(unit = "1") = B10.v "Voltage magnitude";
  output Real v_B11(unit = "1") = B11.v "Voltage magnitude";
  output Real v_B12(unit = "1") = B12.v "Voltage magnitude";
  output Real v_B13(unit = "1") = B13.v "Voltage magnitude";
  output Real v_B14(unit = "1") = B14.v "Voltage magnitude";
  output Real v_B15(unit = "1") = B15.v "Voltage magnitude";
  output Real v_B16(unit = "1") = B16.v "Voltage magnitude";
  output Real v_B17(unit = "1") = B17.v "Voltage magnitude";
  output Real v_B18(unit = "1") = B18.v "Voltage magnitude";
  output Real v_B19(unit = "1") = B19.v "Voltage magnitude";
  output Real v_B20(unit = "1") = B20.v "Voltage magnitude";
  output Real v_B21(unit = "1") = B21.v "Voltage magnitude";
  output Real v_B22(unit = "1") = B22.v "Voltage magnitude";
  output Real v_B23(unit = "1") = B23.v "Voltage magnitude";
  output Real v_B24(unit = "1") = B24.v "Voltage magnitude";
  output Real v_B25(unit = "1") = B25.v "Voltage magnitude";
  output Real v_B26(unit = "1") = B26.v "Voltage magnitude";
  output Real v_B27(unit = "1") = B27.v "Voltage magnitude";
  output Real v_B28(unit = "1") = B28.v "Voltage magnitude";
  output Real v_B29(unit = "1") = B29.v "Voltage magnitude";
  output Real v_B30(unit = "1") = B30.v "Voltage magnitude";
  output Real v_B31(unit = "1") = B31.v "Voltage magnitude";
  output Real v_B32(unit = "1") = B32.v "Voltage magnitude";
  output Real v_B33(unit = "1") = B33.v "Voltage magnitude";
  output Real v_B34(unit = "1") = B34.v "Voltage magnitude";
  output Real v_B35(unit = "1") = B35.v "Voltage magnitude";
  output Real v_B36(unit = "1") = B36.v "Voltage magnitude";
  output Real v_B37(unit = "1") = B37.v "Voltage magnitude";
  output Real v_B38(unit = "1") = B38.v "Voltage magnitude";
  output Real v_B39(unit = "1") = B39.v "Voltage magnitude";

  output Real theta_B1(unit = "rad") = B1.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B2(unit = "rad") = B2.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B3(unit = "rad") = B3.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B4(unit = "rad") = B4.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B5(unit = "rad") = B5.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B6(unit = "rad") = B6.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B7(unit = "rad") = B7.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B8(unit = "rad") = B8.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B9(unit = "rad") = B9.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B10(unit = "rad") = B10.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B11(unit = "rad") = B11.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B12(unit = "rad") = B12.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B13(unit = "rad") = B13.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B14(unit = "rad") = B14.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B15(unit = "rad") = B15.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B16(unit = "rad") = B16.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B17(unit = "rad") = B17.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B18(unit = "rad") = B18.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B19(unit = "rad") = B19.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B20(unit = "rad") = B20.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B21(unit = "rad") = B21.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B22(unit = "rad") = B22.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B23(unit = "rad") = B23.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B24(unit = "rad") = B24.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B25(unit = "rad") = B25.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B26(unit = "rad") = B26.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B27(unit = "rad") = B27.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B28(unit = "rad") = B28.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B29(unit = "rad") = B29.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B30(unit = "rad") = B30.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B31(unit = "rad") = B31.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B32(unit = "rad") = B32.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B33(unit = "rad") = B33.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B34(unit = "rad") = B34.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B35(unit = "rad") = B35.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B36(unit = "rad") = B36.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B37(unit = "rad") = B37.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B38(unit = "rad") = B38.theta "Voltage angle in the network's frame, wrapped";
  output Real theta_B39(unit = "rad") = B39.theta "Voltage angle in the network's frame, wrapped";

  output Real load_B1(unit = "MW") = B1.P + load1.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B2(unit = "MW") = B2.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B3(unit = "MW") = B3.P + load3.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B4(unit = "MW") = B4.P + load4.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B5(unit = "MW") = B5.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B6(unit = "MW") = B6.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B7(unit = "MW") = B7.P + load7.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B8(unit = "MW") = B8.P + load8.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B9(unit = "MW") = B9.P + load9.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B10(unit = "MW") = B10.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B11(unit = "MW") = B11.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B12(unit = "MW") = B12.P + load12.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B13(unit = "MW") = B13.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B14(unit = "MW") = B14.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B15(unit = "MW") = B15.P + load15.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B16(unit = "MW") = B16.P + load16.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B17(unit = "MW") = B17.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B18(unit = "MW") = B18.P + load18.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B19(unit = "MW") = B19.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B20(unit = "MW") = B20.P + load20.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B21(unit = "MW") = B21.P + load21.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B22(unit = "MW") = B22.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B23(unit = "MW") = B23.P + load23.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B24(unit = "MW") = B24.P + load24.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B25(unit = "MW") = B25.P + load25.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B26(unit = "MW") = B26.P + load26.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B27(unit = "MW") = B27.P + load27.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B28(unit = "MW") = B28.P + load28.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B29(unit = "MW") = B29.P + load29.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B30(unit = "MW") = B30.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B31(unit = "MW") = B31.P + load31.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B32(unit = "MW") = B32.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B33(unit = "MW") = B33.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B34(unit = "MW") = B34.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B35(unit = "MW") = B35.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B36(unit = "MW") = B36.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B37(unit = "MW") = B37.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B38(unit = "MW") = B38.P "Active power drawn by the load, the shunt and the load step";
  output Real load_B39(unit = "MW") = B39.P + load39.P "Active power drawn by the load, the shunt and the load step";

  output Real flow_L1_2(unit = "MW") = L1_2.P "Active power entering at the from bus";
  output Real flow_L1_39(unit = "MW") = L1_39.P "Active power entering at the from bus";
  output Real flow_L2_3(unit = "MW") = L2_3.P "Active power entering at the from bus";
  output Real flow_L2_25(unit = "MW") = L2_25.P "Active power entering at the from bus";
  output Real flow_L2_30(unit = "MW") = L2_30.P "Active power entering at the from bus";
  output Real flow_L3_4(unit = "MW") = L3_4.P "Active power entering at the from bus";
  output Real flow_L3_18(unit = "MW") = L3_18.P "Active power entering at the from bus";
  output Real flow_L4_5(unit = "MW") = L4_5.P "Active power entering at the from bus";
  output Real flow_L4_14(unit = "MW") = L4_14.P "Active power entering at the from bus";
  output Real flow_L5_6(unit = "MW") = L5_6.P "Active power entering at the from bus";
  output Real flow_L5_8(unit = "MW") = L5_8.P "Active power entering at the from bus";
  output Real flow_L6_7(unit = "MW") = L6_7.P "Active power entering at the from bus";
  output Real flow_L6_11(unit = "MW") = L6_11.P "Active power entering at the from bus";
  output Real flow_L6_31(unit = "MW") = L6_31.P "Active power entering at the from bus";
  output Real flow_L7_8(unit = "MW") = L7_8.P "Active power entering at the from bus";
  output Real flow_L8_9(unit = "MW") = L8_9.P "Active power entering at the from bus";
  output Real flow_L9_39(unit = "MW") = L9_39.P "Active power entering at the from bus";
  output Real flow_L10_11(unit = "MW") = L10_11.P "Active power entering at the from bus";
  output Real flow_L10_13(unit = "MW") = L10_13.P "Active power entering at the from bus";
  output Real flow_L10_32(unit = "MW") = L10_32.P "Active power entering at the from bus";
  output Real flow_L12_11(unit = "MW") = L12_11.P "Active power entering at the from bus";
  output Real flow_L12_13(unit = "MW") = L12_13.P "Active power entering at the from bus";
  output Real flow_L13_14(unit = "MW") = L13_14.P "Active power entering at the from bus";
  output Real flow_L14_15(unit = "MW") = L14_15.P "Active power entering at the from bus";
  output Real flow_L15_16(unit = "MW") = L15_16.P "Active power entering at the from bus";
  output Real flow_L16_17(unit = "MW") = L16_17.P "Active power entering at the from bus";
  output Real flow_L16_19(unit = "MW") = L16_19.P "Active power entering at the from bus";
  output Real flow_L16_21(unit = "MW") = L16_21.P "Active power entering at the from bus";
  output Real flow_L16_24(unit = "MW") = L16_24.P "Active power entering at the from bus";
  output Real flow_L17_18(unit = "MW") = L17_18.P "Active power entering at the from bus";
  output Real flow_L17_27(unit = "MW") = L17_27.P "Active power entering at the from bus";
  output Real flow_L19_20(unit = "MW") = L19_20.P "Active power entering at the from bus";
  output Real flow_L19_33(unit = "MW") = L19_33.P "Active power entering at the from bus";
  output Real flow_L20_34(unit = "MW") = L20_34.P "Active power entering at the from bus";
  output Real flow_L21_22(unit = "MW") = L21_22.P "Active power entering at the from bus";
  output Real flow_L22_23(unit = "MW") = L22_23.P "Active power entering at the from bus";
  output Real flow_L22_35(unit = "MW") = L22_35.P "Active power entering at the from bus";
  output Real flow_L23_24(unit = "MW") = L23_24.P "Active power entering at the from bus";
  output Real flow_L23_36(unit = "MW") = L23_36.P "Active power entering at the from bus";
  output Real flow_L25_26(unit = "MW") = L25_26.P "Active power entering at the from bus";
  output Real flow_L25_37(unit = "MW") = L25_37.P "Active power entering at the from bus";
  output Real flow_L26_27(unit = "MW") = L26_27.P "Active power entering at the from bus";
  output Real flow_L26_28(unit = "MW") = L26_28.P "Active power entering at the from bus";
  output Real flow_L26_29(unit = "MW") = L26_29.P "Active power entering at the from bus";
  output Real flow_L28_29(unit = "MW") = L28_29.P "Active power entering at the from bus";
  output Real flow_L29_38(unit = "MW") = L29_38.P "Active power entering at the from bus";
equation
  connect(G30.terminal, B30.terminal) annotation(Line(points = {{112, 584}, {112, 574}}, color = {0, 90, 160}));
  connect(G32.terminal, B32.terminal) annotation(Line(points = {{286, 38}, {286, 28}}, color = {0, 90, 160}));
  connect(G33.terminal, B33.terminal) annotation(Line(points = {{472, 100}, {472, 90}}, color = {0, 90, 160}));
  connect(G34.terminal, B34.terminal) annotation(Line(points = {{394, 38}, {394, 28}}, color = {0, 90, 160}));
  connect(G35.terminal, B35.terminal) annotation(Line(points = {{630, 370}, {630, 360}}, color = {0, 90, 160}));
  connect(G37.terminal, B37.terminal) annotation(Line(points = {{226, 596}, {226, 586}}, color = {0, 90, 160}));
  connect(G39.terminal, B39.terminal) annotation(Line(points = {{0, 326}, {0, 316}}, color = {0, 90, 160}));
  connect(C31.terminal, B31.terminal) annotation(Line(points = {{192, 78}, {192, 68}}, color = {0, 90, 160}));
  connect(C36.terminal, B36.terminal) annotation(Line(points = {{562, 122}, {562, 112}}, color = {0, 90, 160}));
  connect(C38.terminal, B38.terminal) annotation(Line(points = {{590, 460}, {590, 450}}, color = {0, 90, 160}));
  connect(load1.terminal, B1.terminal) annotation(Line(points = {{28, 428}, {28, 438}}, color = {0, 90, 160}));
  connect(load3.terminal, B3.terminal) annotation(Line(points = {{140, 396}, {140, 406}}, color = {0, 90, 160}));
  connect(load4.terminal, B4.terminal) annotation(Line(points = {{140, 294}, {140, 304}}, color = {0, 90, 160}));
  connect(load7.terminal, B7.terminal) annotation(Line(points = {{136, 126}, {136, 136}}, color = {0, 90, 160}));
  connect(load8.terminal, B8.terminal) annotation(Line(points = {{74, 126}, {74, 136}}, color = {0, 90, 160}));
  connect(load9.terminal, B9.terminal) annotation(Line(points = {{16, 182}, {16, 192}}, color = {0, 90, 160}));
  connect(load12.terminal, B12.terminal) annotation(Line(points = {{286, 186}, {286, 196}}, color = {0, 90, 160}));
  connect(load15.terminal, B15.terminal) annotation(Line(points = {{372, 310}, {372, 320}}, color = {0, 90, 160}));
  connect(load16.terminal, B16.terminal) annotation(Line(points = {{434, 350}, {434, 360}}, color = {0, 90, 160}));
  connect(load18.terminal, B18.terminal) annotation(Line(points = {{236, 396}, {236, 406}}, color = {0, 90, 160}));
  connect(load20.terminal, B20.terminal) annotation(Line(points = {{394, 92}, {394, 102}}, color = {0, 90, 160}));
  connect(load21.terminal, B21.terminal) annotation(Line(points = {{524, 350}, {524, 360}}, color = {0, 90, 160}));
  connect(load23.terminal, B23.terminal) annotation(Line(points = {{562, 192}, {562, 202}}, color = {0, 90, 160}));
  connect(load24.terminal, B24.terminal) annotation(Line(points = {{496, 260}, {496, 270}}, color = {0, 90, 160}));
  connect(load25.terminal, B25.terminal) annotation(Line(points = {{226, 508}, {226, 518}}, color = {0, 90, 160}));
  connect(load26.terminal, B26.terminal) annotation(Line(points = {{366, 508}, {366, 518}}, color = {0, 90, 160}));
  connect(load27.terminal, B27.terminal) annotation(Line(points = {{366, 446}, {366, 456}}, color = {0, 90, 160}));
  connect(load28.terminal, B28.terminal) annotation(Line(points = {{478, 552}, {478, 562}}, color = {0, 90, 160}));
  connect(load29.terminal, B29.terminal) annotation(Line(points = {{590, 508}, {590, 518}}, color = {0, 90, 160}));
  connect(load31.terminal, B31.terminal) annotation(Line(points = {{192, 58}, {192, 68}}, color = {0, 90, 160}));
  connect(load39.terminal, B39.terminal) annotation(Line(points = {{0, 306}, {0, 316}}, color = {0, 90, 160}));
  connect(L1_2.fromEnd, B1.terminal) annotation(Line(points = {{62, 462}, {28, 438}}, color = {0, 90, 160}));
  connect(L1_2.toEnd, B2.terminal) annotation(Line(points = {{78, 474}, {112, 500}}, color = {0, 90, 160}));
  connect(L1_39.fromEnd, B1.terminal) annotation(Line(points = {{16, 386}, {28, 438}}, color = {0, 90, 160}));
  connect(L1_39.toEnd, B39.terminal) annotation(Line(points = {{12, 366}, {0, 316}}, color = {0, 90, 160}));
  connect(L2_3.fromEnd, B2.terminal) annotation(Line(points = {{123, 462}, {112, 500}}, color = {0, 90, 160}));
  connect(L2_3.toEnd, B3.terminal) annotation(Line(points = {{129, 442}, {140, 406}}, color = {0, 90, 160}));
  connect(L2_25.fromEnd, B2.terminal) annotation(Line(points = {{158, 506}, {112, 500}}, color = {0, 90, 160}));
  connect(L2_25.toEnd, B25.terminal) annotation(Line(points = {{178, 510}, {226, 518}}, color = {0, 90, 160}));
  connect(L2_30.fromEnd, B2.terminal) annotation(Line(points = {{112, 526}, {112, 500}}, color = {0, 90, 160}));
  connect(L2_30.toEnd, B30.terminal) annotation(Line(points = {{112, 546}, {112, 574}}, color = {0, 90, 160}));
  connect(L3_4.fromEnd, B3.terminal) annotation(Line(points = {{140, 366}, {140, 406}}, color = {0, 90, 160}));
  connect(L3_4.toEnd, B4.terminal) annotation(Line(points = {{140, 346}, {140, 304}}, color = {0, 90, 160}));
  connect(L3_18.fromEnd, B3.terminal) annotation(Line(points = {{178, 406}, {140, 406}}, color = {0, 90, 160}));
  connect(L3_18.toEnd, B18.terminal) annotation(Line(points = {{198, 406}, {236, 406}}, color = {0, 90, 160}));
  connect(L4_5.fromEnd, B4.terminal) annotation(Line(points = {{140, 280}, {140, 304}}, color = {0, 90, 160}));
  connect(L4_5.toEnd, B5.terminal) annotation(Line(points = {{140, 260}, {140, 236}}, color = {0, 90, 160}));
  connect(L4_14.fromEnd, B4.terminal) annotation(Line(points = {{226, 291}, {140, 304}}, color = {0, 90, 160}));
  connect(L4_14.toEnd, B14.terminal) annotation(Line(points = {{246, 289}, {332, 276}}, color = {0, 90, 160}));
  connect(L5_6.fromEnd, B5.terminal) annotation(Line(points = {{159, 215}, {140, 236}}, color = {0, 90, 160}));
  connect(L5_6.toEnd, B6.terminal) annotation(Line(points = {{173, 201}, {192, 180}}, color = {0, 90, 160}));
  connect(L5_8.fromEnd, B5.terminal) annotation(Line(points = {{114, 194}, {140, 236}}, color = {0, 90, 160}));
  connect(L5_8.toEnd, B8.terminal) annotation(Line(points = {{102, 178}, {74, 136}}, color = {0, 90, 160}));
  connect(L6_7.fromEnd, B6.terminal) annotation(Line(points = {{172, 164}, {192, 180}}, color = {0, 90, 160}));
  connect(L6_7.toEnd, B7.terminal) annotation(Line(points = {{156, 152}, {136, 136}}, color = {0, 90, 160}));
  connect(L6_11.fromEnd, B6.terminal) annotation(Line(points = {{211, 169}, {192, 180}}, color = {0, 90, 160}));
  connect(L6_11.toEnd, B11.terminal) annotation(Line(points = {{229, 159}, {248, 146}}, color = {0, 90, 160}));
  connect(L6_31.fromEnd, B6.terminal) annotation(Line(points = {{192, 134}, {192, 180}}, color = {0, 90, 160}));
  connect(L6_31.toEnd, B31.terminal) annotation(Line(points = {{192, 114}, {192, 68}}, color = {0, 90, 160}));
  connect(L7_8.fromEnd, B7.terminal) annotation(Line(points = {{114, 136}, {136, 136}}, color = {0, 90, 160}));
  connect(L7_8.toEnd, B8.terminal) annotation(Line(points = {{94, 136}, {74, 136}}, color = {0, 90, 160}));
  connect(L8_9.fromEnd, B8.terminal) annotation(Line(points = {{51, 157}, {74, 136}}, color = {0, 90, 160}));
  connect(L8_9.toEnd, B9.terminal) annotation(Line(points = {{37, 171}, {16, 192}}, color = {0, 90, 160}));
  connect(L9_39.fromEnd, B9.terminal) annotation(Line(points = {{9, 244}, {16, 192}}, color = {0, 90, 160}));
  connect(L9_39.toEnd, B39.terminal) annotation(Line(points = {{7, 264}, {0, 316}}, color = {0, 90, 160}));
  connect(L10_11.fromEnd, B10.terminal) annotation(Line(points = {{274, 112}, {286, 96}}, color = {0, 90, 160}));
  connect(L10_11.toEnd, B11.terminal) annotation(Line(points = {{262, 128}, {248, 146}}, color = {0, 90, 160}));
  connect(L10_13.fromEnd, B10.terminal) annotation(Line(points = {{301, 113}, {286, 96}}, color = {0, 90, 160}));
  connect(L10_13.toEnd, B13.terminal) annotation(Line(points = {{315, 127}, {332, 146}}, color = {0, 90, 160}));
  connect(L10_32.fromEnd, B10.terminal) annotation(Line(points = {{286, 72}, {286, 96}}, color = {0, 90, 160}));
  connect(L10_32.toEnd, B32.terminal) annotation(Line(points = {{286, 52}, {286, 28}}, color = {0, 90, 160}));
  connect(L12_11.fromEnd, B12.terminal) annotation(Line(points = {{274, 180}, {286, 196}}, color = {0, 90, 160}));
  connect(L12_11.toEnd, B11.terminal) annotation(Line(points = {{262, 164}, {248, 146}}, color = {0, 90, 160}));
  connect(L12_13.fromEnd, B12.terminal) annotation(Line(points = {{301, 179}, {286, 196}}, color = {0, 90, 160}));
  connect(L12_13.toEnd, B13.terminal) annotation(Line(points = {{315, 165}, {332, 146}}, color = {0, 90, 160}));
  connect(L13_14.fromEnd, B13.terminal) annotation(Line(points = {{332, 202}, {332, 146}}, color = {0, 90, 160}));
  connect(L13_14.toEnd, B14.terminal) annotation(Line(points = {{332, 222}, {332, 276}}, color = {0, 90, 160}));
  connect(L14_15.fromEnd, B14.terminal) annotation(Line(points = {{345, 291}, {332, 276}}, color = {0, 90, 160}));
  connect(L14_15.toEnd, B15.terminal) annotation(Line(points = {{359, 305}, {372, 320}}, color = {0, 90, 160}));
  connect(L15_16.fromEnd, B15.terminal) annotation(Line(points = {{396, 335}, {372, 320}}, color = {0, 90, 160}));
  connect(L15_16.toEnd, B16.terminal) annotation(Line(points = {{412, 345}, {434, 360}}, color = {0, 90, 160}));
  connect(L16_17.fromEnd, B16.terminal) annotation(Line(points = {{389, 380}, {434, 360}}, color = {0, 90, 160}));
  connect(L16_17.toEnd, B17.terminal) annotation(Line(points = {{371, 388}, {326, 406}}, color = {0, 90, 160}));
  connect(L16_19.fromEnd, B16.terminal) annotation(Line(points = {{434, 274}, {434, 360}}, color = {0, 90, 160}));
  connect(L16_19.toEnd, B19.terminal) annotation(Line(points = {{434, 254}, {434, 168}}, color = {0, 90, 160}));
  connect(L16_21.fromEnd, B16.terminal) annotation(Line(points = {{470, 360}, {434, 360}}, color = {0, 90, 160}));
  connect(L16_21.toEnd, B21.terminal) annotation(Line(points = {{490, 360}, {524, 360}}, color = {0, 90, 160}));
  connect(L16_24.fromEnd, B16.terminal) annotation(Line(points = {{458, 324}, {434, 360}}, color = {0, 90, 160}));
  connect(L16_24.toEnd, B24.terminal) annotation(Line(points = {{470, 308}, {496, 270}}, color = {0, 90, 160}));
  connect(L17_18.fromEnd, B17.terminal) annotation(Line(points = {{290, 406}, {326, 406}}, color = {0, 90, 160}));
  connect(L17_18.toEnd, B18.terminal) annotation(Line(points = {{270, 406}, {236, 406}}, color = {0, 90, 160}));
  connect(L17_27.fromEnd, B17.terminal) annotation(Line(points = {{340, 424}, {326, 406}}, color = {0, 90, 160}));
  connect(L17_27.toEnd, B27.terminal) annotation(Line(points = {{352, 440}, {366, 456}}, color = {0, 90, 160}));
  connect(L19_20.fromEnd, B19.terminal) annotation(Line(points = {{419, 145}, {434, 168}}, color = {0, 90, 160}));
  connect(L19_20.toEnd, B20.terminal) annotation(Line(points = {{409, 127}, {394, 102}}, color = {0, 90, 160}));
  connect(L19_33.fromEnd, B19.terminal) annotation(Line(points = {{448, 137}, {434, 168}}, color = {0, 90, 160}));
  connect(L19_33.toEnd, B33.terminal) annotation(Line(points = {{456, 119}, {472, 90}}, color = {0, 90, 160}));
  connect(L20_34.fromEnd, B20.terminal) annotation(Line(points = {{394, 74}, {394, 102}}, color = {0, 90, 160}));
  connect(L20_34.toEnd, B34.terminal) annotation(Line(points = {{394, 54}, {394, 28}}, color = {0, 90, 160}));
  connect(L21_22.fromEnd, B21.terminal) annotation(Line(points = {{549, 333}, {524, 360}}, color = {0, 90, 160}));
  connect(L21_22.toEnd, B22.terminal) annotation(Line(points = {{563, 319}, {590, 292}}, color = {0, 90, 160}));
  connect(L22_23.fromEnd, B22.terminal) annotation(Line(points = {{579, 258}, {590, 292}}, color = {0, 90, 160}));
  connect(L22_23.toEnd, B23.terminal) annotation(Line(points = {{573, 238}, {562, 202}}, color = {0, 90, 160}));
  connect(L22_35.fromEnd, B22.terminal) annotation(Line(points = {{605, 317}, {590, 292}}, color = {0, 90, 160}));
  connect(L22_35.toEnd, B35.terminal) annotation(Line(points = {{615, 335}, {630, 360}}, color = {0, 90, 160}));
  connect(L23_24.fromEnd, B23.terminal) annotation(Line(points = {{535, 229}, {562, 202}}, color = {0, 90, 160}));
  connect(L23_24.toEnd, B24.terminal) annotation(Line(points = {{521, 243}, {496, 270}}, color = {0, 90, 160}));
  connect(L23_36.fromEnd, B23.terminal) annotation(Line(points = {{562, 166}, {562, 202}}, color = {0, 90, 160}));
  connect(L23_36.toEnd, B36.terminal) annotation(Line(points = {{562, 146}, {562, 112}}, color = {0, 90, 160}));
  connect(L25_26.fromEnd, B25.terminal) annotation(Line(points = {{286, 518}, {226, 518}}, color = {0, 90, 160}));
  connect(L25_26.toEnd, B26.terminal) annotation(Line(points = {{306, 518}, {366, 518}}, color = {0, 90, 160}));
  connect(L25_37.fromEnd, B25.terminal) annotation(Line(points = {{226, 542}, {226, 518}}, color = {0, 90, 160}));
  connect(L25_37.toEnd, B37.terminal) annotation(Line(points = {{226, 562}, {226, 586}}, color = {0, 90, 160}));
  connect(L26_27.fromEnd, B26.terminal) annotation(Line(points = {{366, 498}, {366, 518}}, color = {0, 90, 160}));
  connect(L26_27.toEnd, B27.terminal) annotation(Line(points = {{366, 478}, {366, 456}}, color = {0, 90, 160}));
  connect(L26_28.fromEnd, B26.terminal) annotation(Line(points = {{413, 536}, {366, 518}}, color = {0, 90, 160}));
  connect(L26_28.toEnd, B28.terminal) annotation(Line(points = {{431, 544}, {478, 562}}, color = {0, 90, 160}));
  connect(L26_29.fromEnd, B26.terminal) annotation(Line(points = {{468, 518}, {366, 518}}, color = {0, 90, 160}));
  connect(L26_29.toEnd, B29.terminal) annotation(Line(points = {{488, 518}, {590, 518}}, color = {0, 90, 160}));
  connect(L28_29.fromEnd, B28.terminal) annotation(Line(points = {{525, 544}, {478, 562}}, color = {0, 90, 160}));
  connect(L28_29.toEnd, B29.terminal) annotation(Line(points = {{543, 536}, {590, 518}}, color = {0, 90, 160}));
  connect(L29_38.fromEnd, B29.terminal) annotation(Line(points = {{590, 494}, {590, 518}}, color = {0, 90, 160}));
  connect(L29_38.toEnd, B38.terminal) annotation(Line(points = {{590, 474}, {590, 450}}, color = {0, 90, 160}));
  annotation(
    Diagram(coordinateSystem(extent = {{-70, -42}, {700, 726}})),
    experiment(StopTime = 20, Interval = 0.01),
    Documentation(info = "<html><p>Written by pyffc. It rests until an input moves.</p></html>"));
end IEEE39;
