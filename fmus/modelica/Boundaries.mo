package Boundaries "What a circuit needs where no media library is at hand"
  model FlowSource "Gives a mass flow at an enthalpy"
    parameter Boolean use_m_flow_signal = false "Take m_flow from a signal connector"
      annotation (Evaluate=true, HideResult=true, choices(checkBox=true), Dialog(group="Connectors"));
    input Real m_flow(unit="kg/s") = if use_m_flow_signal then m_flow_wired else 0.01 "Mass flow"
      annotation (Dialog(group="Inputs", enable=not use_m_flow_signal));
    input Real h(unit="J/kg") = 3e5 "Specific enthalpy" annotation (Dialog(group="Inputs"));
    Interfaces.FluidPort_b port annotation (Placement(transformation(extent={{90, -10}, {110, 10}})));
    Modelica.Blocks.Interfaces.RealInput m_flow_signal(unit="kg/s") if use_m_flow_signal "Mass flow"
      annotation (Placement(transformation(extent={{-110, 20}, {-70, 60}})));
  protected
    Modelica.Blocks.Interfaces.RealInput m_flow_wired(unit="kg/s");
  equation
    connect(m_flow_signal, m_flow_wired);
    if use_m_flow_signal then
      assert(noEvent(abs(m_flow - m_flow_wired) <= 0), "m_flow has both a value and a connector; remove one");
    else
      m_flow_wired = 0;
    end if;
    port.m_flow = -m_flow;
    port.h_outflow = h;
    annotation (Icon(graphics={
      Polygon(points={{-70, 70}, {90, 0}, {-70, -70}, {-70, 70}}, lineColor={0, 127, 255},
        fillColor={235, 245, 255}, fillPattern=FillPattern.Solid),
      Text(extent={{-150, 115}, {150, 75}}, textString="%name", textColor={0, 0, 255})}));
  end FlowSource;

  model Reservoir "Holds a pressure, and takes or gives any flow"
    input Real p(unit="Pa", displayUnit="bar") = 3e6 "Pressure" annotation (Dialog(group="Inputs"));
    input Real h(unit="J/kg") = 3e5 "Specific enthalpy of what it gives" annotation (Dialog(group="Inputs"));
    Interfaces.FluidPort_a port annotation (Placement(transformation(extent={{-110, -10}, {-90, 10}})));
  equation
    port.p = p;
    port.h_outflow = h;
    annotation (Icon(graphics={
      Ellipse(extent={{-90, 70}, {50, -70}}, lineColor={0, 127, 255}, fillColor={235, 245, 255},
        fillPattern=FillPattern.Solid),
      Text(extent={{-150, 115}, {150, 75}}, textString="%name", textColor={0, 0, 255})}));
  end Reservoir;

  model Buffer "Stores refrigerant in proportion to its pressure, which gives a closed cycle its states"
    parameter Real capacitance(unit="kg/Pa", min=1e-15) = 1e-7 "Charge taken up per unit of pressure";
    parameter Real mass(unit="kg", min=1e-9) = 0.05 "Charge that the inflow mixes with";
    parameter Real p_start(unit="Pa", displayUnit="bar") = 3e6 "Pressure at the start";
    parameter Real h_start(unit="J/kg") = 3e5 "Specific enthalpy at the start";
    Real p(unit="Pa", displayUnit="bar", start=p_start, fixed=true, nominal=1e6) "Pressure";
    Real h(unit="J/kg", start=h_start, fixed=true, nominal=1e5) "Specific enthalpy";
    Interfaces.FluidPort_a port_a annotation (Placement(transformation(extent={{-110, -10}, {-90, 10}})));
    Interfaces.FluidPort_b port_b annotation (Placement(transformation(extent={{90, -10}, {110, 10}})));
  equation
    capacitance*der(p) = port_a.m_flow + port_b.m_flow;
    mass*der(h) = max(port_a.m_flow, 0)*(inStream(port_a.h_outflow) - h)
      + max(port_b.m_flow, 0)*(inStream(port_b.h_outflow) - h);
    port_a.p = p;
    port_b.p = p;
    port_a.h_outflow = h;
    port_b.h_outflow = h;
    annotation (Icon(graphics={
      Rectangle(extent={{-90, 50}, {90, -50}}, radius=40, lineColor={0, 127, 255}, fillColor={235, 245, 255},
        fillPattern=FillPattern.Solid),
      Text(extent={{-150, 95}, {150, 55}}, textString="%name", textColor={0, 0, 255})}));
  end Buffer;
end Boundaries;
