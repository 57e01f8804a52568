"""What an operator should do about each alarm, unless the site file says otherwise."""

from waxwatch.site.file import Site

_DEFAULTS = {
    "viscosity_high": (
        "Check the heater and the flow. Raise the inlet temperature or the rate, and watch the "
        "pump's discharge pressure."
    ),
    "viscosity_high_high": (
        "Raise the temperature or the rate now, and do not stop the pumps. Call the flow-"
        "assurance engineer."
    ),
    "viscosity_rising": (
        "The oil is cooling fast. Look for a heater trip, a cut in flow or a colder batch."
    ),
    "temperature_low": (
        "Check the heater and the flow upstream. Compare with the neighbouring nodes."
    ),
    "sensor_fault": (
        "This node cannot warn of wax. Go by its neighbours, and send a technician. Its page "
        "gives the cause."
    ),
    "wax_factor_high": (
        "Wax is thickening the oil. Raise the temperature, and check the dosing of depressant."
    ),
    "wat_margin_low": (
        "The oil here is near or below the temperature at which wax forms. Check the heater, and "
        "review the pigging schedule."
    ),
    "pressure_drop_ratio_high": (
        "There is more friction than the lab data explain. Check for a new batch, a loss of drag "
        "reducer or a throttled valve, and then for deposit."
    ),
    "viscometer_ratio_high": (
        "The oil is thicker than the lab data say, so the viscosity alarms will be late. Check for "
        "a new batch or a fouled viscometer, and take a sample."
    ),
    "viscometer_ratio_low": (
        "The oil is thinner than the lab data say. Check for a new batch, or gas at the "
        "viscometer, and take a sample."
    ),
    "node_silent": (
        "This spot is not being watched. Go by its neighbours, and have its power and network "
        "checked."
    ),
    "deposit_high": (
        "Plan a pig run, and record it on the node's page. First take a sample, to rule out "
        "thicker oil."
    ),
    "clock_wrong": (
        "Alarms still work. Have the node's time server checked; if every node has this, the "
        "monitor's clock."
    ),
    "duplicate_node": (
        "Two boards have this name, so trust neither. Have one switched off, or deployed under "
        "its own name."
    ),
    "restart_time_short": (
        "Restart the pumps, or displace the line, before the time on its page runs out. Call the "
        "flow-assurance engineer."
    ),
    "flow_below_minimum": (
        "Restore the flow, or raise the inlet temperature. While the line stands, watch the time "
        "left on its page."
    ),
}
_OTHERWISE = "Open the node's page, and call the flow-assurance engineer."


def response(site: Site, node: str, name: str) -> str:
    own = site.nodes[node].alarms.get(name) if node in site.nodes else None
    return (
        (own and own.response)
        or site.monitor.responses.get(name)
        or _DEFAULTS.get(name, _OTHERWISE)
    )
