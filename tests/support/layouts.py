"""The same four made-up points, in the layouts of spreadsheets and instruments.

Those of instruments follow their usual headings, and are not real exports.
"""

POINTS = [(293.15, 10, 1250.5), (293.15, 100, 800), (303.15, 10, 412.25), (303.15, 100, 300)]


def lines(template, separator="\t", comma=False):
    """A row for each point. The template's fields are joined by |."""
    rows = [
        template.format(
            c=k - 273.15,
            k=k,
            f=k * 1.8 - 459.67,
            g=g,
            mu=mu,
            pas=mu / 1e3,
            tau=mu * g / 1e3,
            cst=mu / 0.8,
            dyn=mu * g / 100,
        )
        for k, g, mu in POINTS
    ]
    text = "\n".join(rows) + "\n"
    return (text.replace(".", ",") if comma else text).replace("|", separator)


TIDY = "temperature (C),shear rate (1/s),viscosity (mPa.s)\n" + lines("{c:g}|{g}|{mu}", ",")
LAYOUTS = {
    "tidy": TIDY,
    "title, capitals, order": "Lab 7 results\n\nVISCOSITY [CP];Shear_Rate, 1/s;TEMP (°F)\n\n" + lines("{mu}|{g}|{f:.4f}", ";", True),
    "thousands": "T / K\tγ̇ / s⁻¹\tη / mPa·s\n" + lines("{k}|{g}|{mu:,}"),
    "key names": "temperature_k|shear_rate_1_s|viscosity_mpa_s\n" + lines("{k}|{g}|{mu}", "|"),
    "aligned": "T (K)   rate (1/s)   viscosity (P)\n" + lines("{k}|{g}|{dyn}", "    ").replace("125.05", "12.505").replace("800.0", "8").replace("41.225", "4.1225").replace("300.0", "3"),
    "full width": TIDY.replace("(C)", "（C）").replace("800", "８００"),
    "stress": "temperature (K),shear rate (1/s),shear stress (Pa)\n" + lines("{k}|{g}|{tau}", ","),
    "kinematic": "T (K),shear rate (1/s),viscosity (cSt),density (g/cm3)\n" + lines("{k}|{g}|{cst}|0.8", ","),
    "units in cells": "temperature,shear rate,viscosity\n" + lines("{c:g} °C|{g} 1/s|{pas} Pa.s", ","),
    "haake": "C:\\data\\crude.rwd\nCompany / Operator: lab\n\n;ɣ̇ in 1/s;τ in Pa;η in mPas;t in s;t_seg in s;T in °C\n" + lines("1/1|{g}|{tau}|{mu}|5|5|{c:.2f}", ";", True),
    "haake, 8-bit": ";Á in 1/s;‚ in Pa;f in mPas;t in s;T in °C\n" + lines("1/1|{g}|{tau}|{mu}|5|{c:.2f}", ";"),
    "rheoplus, german": "Datenreihe:\t\tRohöl 1\nAnzahl Messpunkte:\t\t4\n\nMesspkt.\tScherrate\tSchubspannung\tViskosität\tTemperatur\n\t[1/s]\t[Pa]\t[Pa·s]\t[°C]\n" + lines("1|{g}|{tau}|{pas}|{c:g}", comma=True),
    "rheocompass, french": "Essai :\tBrut\n\nDonnées :\tNº de point\tTempérature\tGradient de cisaillement\tContrainte de cisaillement\tViscosité\n\t\t\t\t\t\n\t\t[°C]\t[1/s]\t[Pa]\t[mPa·s]\n" + lines("|1|{c:g}|{g}|{tau}|{mu}", comma=True),
    "brookfield": "Rheocalc V3.3\nSpindle:,SC4-18\n\nItem,Viscosity,Speed,% Torque,Shear Stress,Shear Rate,Temperature,Bath\n,(cP),(RPM),(%),(D/cm²),(1/sec),(°C),(°C)\n" + lines("1|{mu}|12|55|{dyn}|{g}|{c:g}|1", ","),
    "trios csv": "[step]\nFlow sweep - 1\nNumber of points,4\nStress,Shear rate,Viscosity,Step time,Temperature,Normal stress\nPa,1/s,Pa.s,s,°C,Pa\n" + lines("{tau}|{g}|{pas}|3|{c:g}|-2", ","),
    "a column for each temperature": "Viscosity (cP)\nshear rate (1/s),20 °C,30 °C\n10,1250.5,412.25\n100,800,300\n",
    "a column for each rate": "T (°C);η at 10 1/s [Pa.s];η at 100 1/s [Pa.s]\n20;1,2505;0,8\n30;0,41225;0,3\n",
    "bare columns": "Viscosity (mPa.s),Temperature (C)\nShear rate (1/s),20,30\n10,1250.5,412.25\n100,800,300\n",
    "subtitles": "Run at 20 °C\nshear rate (1/s),viscosity (cP)\n10,1250.5\n100,800\n\nRun at 30 °C\n10,412.25\n100,300\n",
    "stated": "Temperature:,20 C\nshear rate (1/s),viscosity (cP)\n10,1250.5\n100,800\nTemperature (°C),30\nshear rate (1/s),viscosity (cP)\n10,412.25\n100,300\n",
    "bare subtitles": "shear rate (1/s),viscosity (cP)\n20 °C,\n10,1250.5\n100,800\n30 °C,\n10,412.25\n100,300\n",
    "stated between the rows": "Temperature (C),20\nshear rate (1/s),viscosity (cP)\n10,1250.5\n100,800\nTemperature (C),30\n10,412.25\n100,300\n",
    "hyphens that join": "shear rate (1/s),Viscosity-20C (cP),Viscosity-30oC (cP)\n10,1250.5,412.25\n100,800,300\n",
    "a merged heading": "Temperature (C),Viscosity (cP),\n,10 1/s,100 1/s\n20,1250.5,800\n30,412.25,300\n",
    "curves side by side": "Shear rate at 20 C (1/s),Viscosity at 20 C (cP),Shear rate at 30 C (1/s),Viscosity at 30 C (cP)\n10,1250.5,100,300\n100,800,10,412.25\n",
    "beside another table": "Temperature (C),Wax (%),,T (C),Apparent shear rate (s–1),Viscosity (cP)\n" + lines("5|4||{c:g}|{g}|{mu}", ","),
    "kinexus": "Point Index,Sample Description,Action Name,Time (action)(s),Temperature(°C),Shear stress(Pa),Shear rate(s-¹),Shear viscosity(Pa s),Complex shear strain(%),Phase angle(°),Normal force(N),Gap(mm)\n" + lines("1|crude|Viscometry Shear rate table|5|{c:g}|{tau}|{g}|{pas}|||0.01|1", ","),
    "svm": "Date;Sample Name;Set Temperature;Cell Temperature;Dyn. Viscosity;Kin. Viscosity;Density;Shear Rate;Shear Stress;Master Condition\n;;°C;°C;mPa·s;mm²/s;g/cm³;1/s;Pa;\n" + lines("1/2/2024|crude|1|{c:.3f}|{mu}|{cst}|0.8|{g}|{tau}|valid", ";"),
    "units above": "Units: °F, 1/s, Pa.s\nT,Rate,Viscosity\n" + lines("{f:.3f}|{g}|{pas}", ","),
    "units above, by name": "Temperature unit,K\nSpeed unit,1/min\nShear rate in 1/s\nViscosity: P\nTemp,Shear rate,Viscosity\n293.15,10,12.505\n293.15,100,8\n303.15,10,4.1225\n303.15,100,3\n",
    "units in columns": "Viscosity unit,T,Unit,Shear rate,Units,Viscosity,Density (kg/m3)\ncP,20,C,10,1/s,1250.5,800\nPa.s,68,F,100,1/s,0.8,800\nmPa·s,303.15,K,600,1/min,412.25,800\ncSt,30,°C,100,s-1,375,800\n",
    "a viscosity whose unit the stress shows": "T (K),shear rate (1/s),stress (Pa),viscosity\n" + lines("{k}|{g}|{tau}|{pas}", ","),
    "a rate that the stress shows": "T (K),stress (Pa),viscosity (cP)\n" + lines("{k}|{tau}|{mu}", ","),
    "rates above": "Max shear rate:,1000 1/s\nShear rate (1/s),10\nT (C),viscosity (cP)\n20,1250.5\n30,412.25\nShear rate (1/s),100\n20,800\n30,300\n",
    "rates in titles": "Heating at 10 s-1\nT (C),viscosity (cP)\n20,1250.5\n30,412.25\n\nHeating at 100 1/s\n20,800\n30,300\n",
    "temperatures in steps": "Step,shear rate (1/s),viscosity (cP)\n" + lines("Curve {c:g}C|{g}|{mu}", ","),
    "rates in steps": "Step,T (C),viscosity (cP)\n" + lines("Cooling at {g} 1/s|{c:g}|{mu}", ","),
    "turned over": "Temperature (C),20,20,30,30\nShear rate (1/s),10,100,10,100\nViscosity (cP),1250.5,800,412.25,300\n",
    "a list of results": "No,Property,Method,Temperature (C),Shear rate (1/s),Result,Unit\n1,Pour point,D97,,,12,C\n" + lines("2|Dynamic viscosity|D7042|{c:g}|{g}|{mu}|mPa.s", ","),
    "a list of settings and results": "".join(f"Temperature,{k - 273.15:g} C\nShear rate,{g} 1/s\nViscosity,{mu} cP\n\n" for k, g, mu in POINTS),
}  # fmt: skip

_ROWS = lines("{c:g}|{g}|{mu}", ";", True)
IN_LANGUAGES = [
    ("cp1252", "Temperatura de la muestra [ºC];Tasa de corte [seg-1];Viscosidad dinámica [cP]\n" + _ROWS + "Promedio;55;690\n"),
    ("cp850", "Temperatura en °C;Velocidad de cizalla en 1/s;Viscosidad aparente en mPa·s\n" + _ROWS),
    ("cp1252", "Viscosidad (cP)\nVelocidad de corte (1/s);a 20 °C;a 30 °C\n10;1250,5;412,25\n100;800;300\n"),
    ("mac_roman", "Temperatura do banho (°C);Temperatura da amostra (°C);Taxa de deformação (s-1);Tensão de cisalhamento (Pa)\n" + lines("1|{c:g}|{g}|{tau}", ";", True)),
    ("cp1251", "Температура t, °С;Скорость сдвига, 1/c;Динамическая вязкость, мПа*с\n" + _ROWS + "Среднее;55;690\n"),
    ("cp866", "ТЕМПЕРАТУРА, град. С;ГРАДИЕНТ СКОРОСТИ, с-1;ВЯЗКОСТЬ, сПз\n" + _ROWS),
    ("koi8_r", "t, с;Т, К;Скорость сдвига, 1/с;Напряжение сдвига, Па\n" + lines("5|{k}|{g}|{tau}", ";", True)),
    ("cp1251", "Скорость сдвига, 1/с;Вязкость при 20 °С, Па·с;Вязкость при 30 °С, Па·с\n10;1,2505;0,41225\n100;0,8;0,3\n"),
    ("cp1251", "Температура: 20 °С\nСкорость сдвига, 1/с;Вязкость, сП\n10;1250,5\n100;800\nТемпература, °С;30\n10;412,25\n100;300\n"),
    ("gbk", "油温（℃）;剪切率（1/秒）;表观粘度（毫帕·秒）\n" + _ROWS),
    ("gbk", "温度℃;剪切速率s-1;运动黏度/(mm2/s);密度/(kg/m3)\n" + lines("{c:g}|{g}|{cst}|800", ";")),
    ("gbk", "剪切速率/s-1,20℃黏度/mPa·s,30℃黏度/mPa·s\n10,1250.5,412.25\n100,800,300\n"),
    ("cp950", "溫度(℃);剪切速率(1/s);黏度(cP)\n" + _ROWS),
]  # fmt: skip

CHANDLER = (
    "\n**********\nChandler Engineering Model 5550 Rheometer\nSchedule File: C:\\Schedules\\ramp 36C.sch\nNotes:\n\n"
    "Rotor Radius,Bob Radius,Bob Height\n(cm),(cm),(cm)\n1.8,1.6,7.6\n\nLast Calibration: 06:00:00 AM 01-30-2023\n"
    "-- Calibration Data --\nR² = 0.9999\nSlope = 13.6\nIntercept = -0.9\nHyst. = ±6.4 dyne/cm²\nSTDEV = 2.6 dyne/cm²\n"
    "Rotor Speed,Shear Rate,Temperature,Viscosity,Shear Stress,Signal\n(RPM),(1/sec),(°C),(cP),(dyne/cm²),(deg.)\n"
    "10,8.5,25.5,200,17,1.1\n20,17,25.5,200,34,2.2\n**********\n\n-- Rheological Model Data --\n"
    "Elapsed Time,Avg Sample Temp,Avg Pressure,Avg Rotor Speed,Avg Shear Rate,Avg Shear Stress,Avg Viscosity,|Power Law Values --,,\n"
    "(hh:mm:ss),(°C),(KPa),(RPM),(1/s),(dyne/cm²),(cP),|n',Kv (cP),Visc@40 1/sec (cP)\n00:04:00,25,0,117,100,550,550\n\n\n-- Raw Data --\n"
    "Elapsed Time,Sample Temp,Heater Temp,Pressure,Rotor Speed,Shear Rate,Shear Stress,Viscosity,Temperature Setpoint,T Output,Motor Temp,Aux1\n"
    "(hh:mm:ss),(°C),(°C),(KPa),(RPM),(1/s),(dyne/cm²),(cP),(°C),(%),(°C)\n" + lines("00:00:02|{c:g}|37|{g}|{g}|{g}|{dyn}|{mu}|41|{g}|58|0", ",")
)  # fmt: skip
OFITE = (
    "Experiment: crude 108C\nTest: 39\nTime: 12:15:24\n\nShear Stress Unit: Dyne/cm^2\nRate Unit: 1/s\nTemperature Unit: ° C\nPressure Unit: psi\n\n"
    "Analyzed Data:\nElapsed Time\tTest State\tn\tKv\tK\tcp@40\tcp@100\n00:20:00\t<Record: 1><Sweep: 1>\t0.43\t101.3\t94.1\t1189.6\t711.6\n\n"
    "Sweep Data:\nElapsed Time\tTest State\tE.T.\tS. Rate\tS. Stress\tViscosity\tRPM\tTemp\tPress\n"
    "00:20:00\t<Record: 1><Sweep: 1>\t00:20:25\t100.0\t800.0\t800.0\t118\t20.0\t105.4\n\t\t00:20:55\t10.0\t125.1\t1250.5\t12\t20.0\t101.3\n\n"
    "Log Data:\nElapsed Time\tTemperature\tShear Stress\tViscosity\tRPM\tShear Rate\tPressure\tBath Temp\n"
    "00:00:28.57\t30\t41.2\t412.25\t11.8\t10\t108.6\t46.1\t\n00:01:28.55\t30\t300\t300\t117.6\t100\t100.3\t39.8\t\n"
)  # fmt: skip
LAYOUTS["ofite"] = OFITE
