"""The words by which a table's headings and labels are known, as `labels.words` spells them."""

from transit_env.importers.tabular.labels import words


def _set(text: str) -> frozenset[str]:
    return frozenset(words(text))


ORIGIN = _set("""origin origins orig o from entry entries entrance ent board boarding on in start
    source src departure origen origem origine von entrada herkomst asal 起点 出发站 进站
    進站 起站 승차역""")
DESTINATION = _set("""destination destinations dest d to exit exits ext alight alighting off out end
    target dst arrival destino nach ziel salida saida destinazione bestemming tujuan
    终点 到达站 出站 迄站 하차역""")
STATION = _set("station stations stop stops stn complex location estacion estacao gtfs pt")
KEY = _set("id code no number name nlc")
ASIDE = _set("of the de del du da di tap check touch swipe local at per utc gmt")
LATITUDE, LONGITUDE = _set("lat latitude latitud"), _set("lon lng long longitude longitud")

COUNT = _set("""count counts trips trip passengers passenger pax riders ridership journeys demand
    flow volume taps people persons viajes viagens pasajeros passageiros anzahl fahrten voyages
    voyageurs viaggi passeggeri reizigers penumpang 客流量 人次 人数 인원""")
AVERAGE = _set("average avg mean daily typical promedio media medio moyenne mittel durchschnitt")
SUM = _set("total totals sum summe totale totaal")
AMOUNT = _set("number num no n total estimated est average avg mean daily hourly od")
BARE_COUNT = _set("n num total value quantity qty")
WEIGHT = _set("weight weights wt factor expansion peso fator gewicht poids")

MOMENT = _set("timestamp datetime ts")
TIME = MOMENT | _set("""time hour hours hr hh interval period slot hora horas horario heure horaire
    uhrzeit zeit stunde ora orario uur tijd tid timme tunti godzina hodina saat jam ώρα час время
    时 小时 时间 时段 時 時間 時間帯 時段 시간 시간대""")
DATE = _set("""date day fecha datum dia jour data dato giorno dag tag tarih tanggal ημερομηνία дата
    日期 日付 날짜 일자""")
OF_DAY = _set("day date service business travel trip transit operating transaction band bin")
DAY_KIND = _set("weekday daytype dow type week")
MONTH = _set(
    "month months yearmonth ym yyyymm mes mois monat mese maand bulan месяц 月 月份 年月 월"
)
YEAR = _set("year years fy ano annee jahr anno jaar tahun год 年 年份 연도")
MANY_DAYS = _set("weekly monthly quarterly yearly annual annually mensual mensal anual")
ISSUED = _set("export exported updated created extracted report published generated version")

PART_OF_DAY = _set("""peak offpeak interpeak am pm morning midday noon afternoon evening night early
    late owl rush pico punta valle manana tarde noche manha noite pointe creuse matin soir morgen
    mittag abend nacht spits ochtend avond 早高峰 晚高峰 平峰""")
KIND_OF_RIDER = _set("""ticket tickets fare fares payment card media product pass concession gender
    sex age purpose rider passenger customer user mode line route operator agency direction via
    adult child children senior student tarifa tarif billete bilhete titulo linea linha ligne""")
MEASURE = _set("distance km miles length duration minutes mins price cost revenue zone rank share")
