"""What the dialogs say about each algorithm and parameter."""

BUILD = """\
Finds the farm's rows and columns, and the links between neighbours that a cable layout can \
choose from.
<b>Grid links</b> join turbines that are neighbours in the grid of rows and columns. \
<b>Supplements</b> are further links that cables may need, and <b>feeders</b> lead to the \
substations.
A link is kept, but marked as <b>blocked</b>, if it leaves the boundary, crosses an exclusion \
zone, or breaks the clearance or the maximum length. With <b>detours</b>, it bends round the \
obstacle where it can.
The layers are in the turbines' CRS. Lengths are metres on the ground."""

ROUTE = """\
Joins the turbines to the substations by cables. Give either the <b>most turbines on a \
string</b>, to search for the shortest network, or your <b>cable types</b> with their prices, to \
search for the cheapest.
The cables stay inside the boundary and out of the exclusion zones. They do not cross, unless they \
may share trenches.
A first run needs only the three boxes at the top. Click a heading to unfold its group.
To revise a design, choose its cables as the <b>earlier network</b>. To force or ban a cable, \
select it on the map, choose its layer under <b>cables to keep</b> or <b>cables to forbid</b>, \
and tick <i>Selected features only</i>.
The layers are in the turbines' CRS. Lengths are metres on the ground."""

CHECK = """\
Checks and prices a cable network that you drew, edited or were sent. Plain lines will do: they \
need no attributes, and may run through many turbines.
It works out the strings and the load of each cable, and with <b>cable types</b> the cost.
Each <b>fault</b> becomes a point on the map, such as a turbine without a cable, an overloaded \
cable, a crossing, or a cable in an exclusion zone. Only the rules that you give here are checked.
Your own layer is not changed."""

PARAMETERS = {
    "INPUT": "One point for each turbine, in any CRS.",
    "NETWORK": "The cables to check, as lines. Edits count even if they are not saved yet.",
    "ID_FIELD": "The turbines' names. If this is empty, windgrid looks for such a field.",
    "GROUP_FIELD": "For a layer of many farms: turbines that agree in these fields are one farm.",
    "SPLIT_AT": "For a layer of many farms: a gap this wide separates one farm from the next.",
    "CAPACITY": "The most turbines that one cable can carry. Leave it unset with cable types.",
    "CABLE_TYPES": "A table with a row for each type. It has the columns cost_per_m, and one of "
    "capacity (in turbines), capacity_mw and current_a. It may have name, cross_section_mm2, "
    "resistance_ohm_per_km, reactance_ohm_per_km and capacitance_nf_per_km.",
    "CABLE_PRICES": "In place of a table. 7:370,11:393 means a cable for 7 turbines at 370 a "
    "metre, and one for 11 turbines at 393 a metre.",
    "TOPOLOGY": "radial: each string is a single chain. branched: strings may fork at turbines. "
    "ring: strings are joined in pairs at their far ends.",
    "MAX_FEEDERS": "If this is not set, a substation takes any number of strings.",
    "MAX_BRANCHES": "The most cables that may arrive at one turbine of a branched network.",
    "SUBSTATION_CAPACITY": "If this is not set, a substation takes any number of turbines.",
    "ASSIGN_FIELD": "A field of the turbines that holds the id of each one's substation.",
    "TURBINE_MW": "With the voltage, this turns a cable's rated current into a number of "
    "turbines, and gives its losses.",
    "POWER_FIELD": "For turbines of unequal power: the field with each one's rating, in MW or kW. "
    "The cable types then need current_a or capacity_mw.",
    "FREQUENCY_HZ": "For cable types that have a capacitance. If this is not set, it is 50.",
    "DEPTH": "The depth that a cable climbs at each end.",
    "DEPTH_FIELD": "The field with each point's depth. The substations need a field of the same "
    "name. Negative heights will do.",
    "END_ALLOWANCE": "The further cable that each end needs for its termination.",
    "SLACK": "How much longer than its route a cable is laid.",
    "FEEDER_COST": "The price of the switchgear for each cable that ends at a substation.",
    "RING_RATING": "Each ring carries this share of its full output after any one of its cables "
    "has failed. 1 is all of it.",
    "CABLE_SPACING": "Cables keep this far apart. Near an end that two share, 1 in 20 will do.",
    "TRENCH_COST": "What a metre of route costs outside the zones, whatever the cable.",
    "PRICED_ZONES": "Layers in which a metre of route has another price, such as forest or "
    "tracks. Type a price, or choose a field. A later layer lies over an earlier one.",
    "CORRIDOR_WIDTH": "The width of the lines among the zones. If this is not set, it is 10 m.",
    "CROSSINGS": "Layers of roads, streams or pipelines that cost something to cross. Type a "
    "price, or choose a field.",
    "SHARED_TRENCH": "Lets cables cross, and lie in one trench. Each further cable there pays this "
    "share, from 0 to 1, of the trench and its crossings.",
    "DERATING": "The share of its rating that a cable keeps with 2, 3, 4 or more in a trench.",
    "PLACE_SUBSTATIONS": "Adds this many substations to each farm, where they cost least.",
    "GRID_CONNECTION": "The point that the export cable of each placed substation goes to.",
    "GRID_POINT": "In place of a layer. Press the button, and click on the map.",
    "EXPORT_COST": "What a metre of export cable to the grid connection costs.",
    "VOLTAGE_KV": "The voltage between the phases of the array cables, such as 33 or 66.",
    "POWER_FACTOR": "If this is not set, it is 1.",
    "LOSS_VALUE": "What one kW of losses at full output costs over the farm's life, in the "
    "currency of the cable prices. The search adds it to the cost.",
    "BOUND": "Works out a cost, or a length, that no network can beat.",
    "PROVE": "Searches on until the network is within 0.01% of the best possible. On a large "
    "farm, set a time limit too.",
    "START_FROM": "The cables of an earlier design. windgrid changes as few of them as it can.",
    "KEEP": "Lines between points that must be joined by a cable, often a selection.",
    "FORBID": "Lines between points that must not be joined by a cable, often a selection.",
    "KEEP_PAIRS": "Pairs of ids that must be joined by a cable, such as T01:T02,T07:OSS.",
    "FORBID_PAIRS": "Pairs of ids that must not be joined by a cable, such as T01:T02,T07:OSS.",
    "SUBSTATIONS": "The points that cables lead to. They may also be among the turbines.",
    "MORE_SUBSTATIONS": "Further layers of substations. All are used.",
    "JUNCTIONS": "Points without power at which cables may meet.",
    "SUBSTATION_FIELD": "The field that marks substations among the turbines.",
    "SUBSTATION_VALUE": "That field's value for a substation. If this is empty, windgrid looks "
    "for yes, 1, substation or the like.",
    "BOUNDARY": "Polygons that links and cables must stay inside.",
    "MORE_BOUNDARIES": "Further layers of land that cables may use, as well as the boundary.",
    "SETBACK": "Links and cables keep this far inside the boundary.",
    "MORE_EXCLUSIONS": "Further layers of exclusion zones. One without a buffer of its own gets "
    "the exclusion buffer.",
    "EXCLUSIONS": "Polygons that links and cables must stay out of. With a buffer, they may be "
    "points or lines.",
    "EXCLUSION_BUFFER": "Widens the exclusion zones, such as wrecks or pipelines, on every side.",
    "LINK_MODE": "cable: grid links and what else a cable layout needs. grid: grid links only.",
    "CLEARANCE": "A link or cable must keep this far from every turbine but its own two.",
    "DETOURS": "A link that would be blocked takes the shortest legal way instead.",
    "LABELS": "Adds the field grid_label, and shows it on the map.",
    "MAX_LENGTH": "Links longer than this are blocked.",
    "SOLVER": "How the grid is found. search suits any farm. exact and ilp prove their result, on "
    "small farms only.",
    "OBJECTIVE": "rows follows the farm's lines, if it has any. proximity puts near turbines in "
    "neighbouring cells. density makes the grid as compact as it can. auto leaves the choice to "
    "the solver.",
    "ANGLE": "Counter-clockwise from east. If this is not set, windgrid finds the farm's own axes.",
    "EFFORT": "How much work the search does, as a multiple of the usual.",
    "SEED": "The same seed gives the same result.",
    "TIME_LIMIT": "Stop searching after this long, and keep the best result so far.",
    "LINKS": "A line for each link.",
    "CABLES": "A line for each cable, with its string and load, and perhaps its type and cost.",
    "TURBINES": "The turbines, each with its row and column, and the substations.",
    "FAULTS": "A point for each fault, with a message that says what is wrong.",
    "ROWS": "Bands along the rows and columns, if the farm has such lines. In a network they "
    "start switched off: tick them under the layer's name.",
    "REMOVED": "The cables of the earlier network that are gone.",
    "TRENCHES": "With priced ground, a line for each stretch of trench, with its cables.",
    "CABLE_CROSSINGS": "A point for each priced crossing, with its angle and cost.",
    "EXPORT_CABLES": "The cable from each placed substation to the grid connection.",
    "OTHER_PLACES": "An estimate of what the network would cost more with a placed substation at "
    "each of these points.",
    "ZONES": "The exclusion zones as windgrid used them, widened by the buffer.",
    "XLSX": "The cable schedule or the list of links, with the turbines and the settings.",
    "KMZ": "The result for Google Earth.",
    "DXF": "The result as a CAD drawing, in metres.",
    "WINDIO": "The farm and its cables as a windIO plant.",
    "ORBIT": "ORBIT's custom array layout, for radial networks. The name ends with .orbit.csv.",
}
