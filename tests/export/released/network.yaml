# A windIO plant/wind_farm. The next line holds what windIO has no place for.
# windgrid: {"crs": "EPSG:32632", "areas": ["boundary", "exclusions"], "turbines": {"grid_label": ["B01", "B02", "B03", "A01", "A02", "A03"]}, "substations": {"id": ["OSS"]}}
# An edge is [from, to, cable_type]. Turbines count from 0. Substations count back from
# the last, which is -1. capacity is in turbines, and cost is for one metre.
# The cable types are ["small", "large"].
name: "network"
layouts:
  coordinates:
    x: [500500.0, 501000.0, 501500.0, 500500.0, 501000.0, 501500.0]
    y: [6000000.0, 6000000.0, 6000000.0, 6000600.0, 6000600.0, 6000600.0]
    crs: "EPSG:32632"
  turbine_identifiers:
  - "T1"
  - "T2"
  - "T3"
  - "T4"
  - "T5"
  - "T6"
electrical_substations:
- electrical_substation:
    coordinates:
      x: [500000.0]
      y: [6000300.0]
      crs: "EPSG:32632"
electrical_collection_array:
  edges:
  - [3, -1, 1]
  - [4, 3, 0]
  - [5, 4, 0]
  - [0, -1, 1]
  - [1, 0, 0]
  - [2, 1, 0]
  cables:
    cable_type: [0, 1]
    cross_section: [null, null]
    capacity: [2, 4]
    cost: [300.0, 450.0]
