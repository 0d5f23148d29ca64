"""A clean file for every table. Each has a date that shows the order of day and month."""

PERIOD = "2020-05-03 06:30,2020-05-14"

CLEAN = {
    "airports": "code,name,latitude,longitude,timezone,flight_minutes,stay_days,runway_m,fuel,opens,closes\n"
    "AMM,Amman,31.722,35.99,Asia/Amman,,,3660,yes,06:00,22:30\nNA,Bogotá,4.7,-74.147,,1200,7,1000,no,,",
    "places": "place,airport\nSão Paulo,GRU\nNA,WDH",
    "closures": f"airport,from,until,announced\nAMM,{PERIOD},2020-05-01\nNA,2020-05-20,2020-05-21 18:00,",
    "caps": f"airport,people,per,from,until\nAMM,1200,day,{PERIOD}\nNA,3000,week,,",
    "permits": f"city,from,until,max_flights\nDEL,{PERIOD},1200\nNA,{PERIOD},",
    "fleet": "aircraft,type,seats,base,available_from,speed_kt,range_nm,cost_per_nm\n"
    "Aéro 1,A330,300,AMM,2020-05-13 08:00,470.5,6350,9.125\nNA,B787,250,,,480,7000,12.5",
    "crews": "crew,types,last_landed\nÉquipe,A330 B787,2020-04-28 14:00\nNA,A330,",
    "outages": f"aircraft,from,until\nP1,{PERIOD}\nNA,{PERIOD}",
    "demand": "city,group,people,date\nSão Paulo,A,1200,2020-05-02\nNA,B,300,\nDEL,A,12000,2020-05-13",
    "withdrawals": "city,group,date,people\nDEL,A,2020-05-13,1200\nNA,B,2020-05-04,3",
    "registry": "id,city,group,registered,party_size,cancelled,status,landed,site\n"
    "007,DEL,A,2020-04-28 09:05,4,,landed,2020-05-02 23:59,Hôtel\nR2,NA,B,2020-05-01,1,2020-05-03,withdrawn,,",
    "flown": "date,city,group,people\n2020-04-29,DEL,A,1200\n2020-05-01,NA,B,250",
    "requests": "request,date,origin,destination,people,pickup_from,dropoff_until,weight_kg\n"
    "R1,2020-05-13,JUB,NA,12,06:30,2020-05-13 18:00,1200.5\nR2,2020-05-02,NA,JUB,3,,15:00,240",
    "sites": "site,rooms,airport,date,other_use\nHôtel,1200,AMM,,50\nNA,2000,AMM,2020-05-13,0",
    "stays": f"stay_days,group,city,from,until\n7,A,NA,{PERIOD}\n10,B,,,",
    "in_quarantine": "site,people,released,rooms\nHôtel,1200,2020-05-13,600.5\nNA,20,,",
    "observed": "date,site,rooms_used,people\n2020-05-02,NA,1200,2300\n2020-05-13,NA,900,",
    "phases": f"name,from,until,cities,groups,max_people\nPremière,{PERIOD},DEL NA,A,1200\nNA,{PERIOD},,,",
    "flights": "flight,origin,arrival,people,seats\nRJ1,DEL,2020-05-13 12:00,1200,\nRJ2,NA,2020-05-02 00:30,,300",
    "charters": f"city,seats,from,until,cost\nDEL,300,{PERIOD},120000.5\nNA,180,{PERIOD},95000",
    "at_hubs": "hub,city,group,people,reached_hub\nLCA,KRT,A,1200,2020-05-13 08:00\nNA,NA,B,3,",
    "routes": "origin,destination,flight_minutes,distance_nm,type,allowed\nAMM,NA,1200,2100.5,Aéro,yes\nNA,DEL,,,,no",
    "hubs": "airport,beds,processing_hours,date\nLCA,1200,1.5,2020-05-13 08:00\nNA,300,,",
    "deadlines": "city,last_departure,announced\nKRT,2020-05-13 18:00,2020-05-01\nNA,2020-05-20,",
    "services": "flight,origin,destination,weekdays,departure,seats,flight_minutes,from,until,cost_per_seat\n"
    f"QF2,DEL,AMM,Mon Wed Fri,06:30,30,1200,{PERIOD},950.5\nQF4,NA,AMM,daily,22:00,12,,,,",
    "options": "option,key,value,price\nHôtel,quarantine.rooms,1200,95000.5\nNA,caps.NA.people,300,",
    "timetable": "flight,aircraft,origin,destination,departure,arrival,people\n"
    "803,M1,TSA,NA,2020-05-12 23:50,2020-05-13 00:40,1200\n804,M1,NA,TSA,2020-05-13 12:00,2020-05-13 13:05,",
}
