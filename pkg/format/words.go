package format

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// The words by which a title, a name or a cell tells what the values mean. They are
// written as plain gives them, with _ between the words of a phrase and * for any letters.
var (
	// Time zones.
	localTimeWords = vocabulary(`local_(standard_|solar_|clock_)?time (standard|daylight|daylight_savings?|summer|winter|civil|legal)_time
		(pacific|eastern|central|mountain|atlantic|alaska|hawaii|european|beijing|china|japan|korea|india|moscow|sydney)_time
		ortszeit lokalzeit lokale?_(zeit|tijd|tid) (winter|sommer|zomer|normal|vinter|sommar)(zeit|tijd|tid) mitteleuropaische*
		heures?_(locales?|legales?|d_hiver|d_ete|de_paris|normale) hora(rio)?_(local|oficial|civil|de_verano|de_invierno|de_brasilia)
		ora_(locale|solare|legale) czas_lokalny местное_время *(北京时间|当地时间|日本時間|現地時間)*`)
	localNameWords = vocabulary(`local* lokal* lt lst ldt pacific eastern central mountain [cew]es?t mes?z [ecmp][sd]t ak[sd]t hst bst [jk]st ist
		nz[sd]t a[ecw][sd]t sgt hkt msk sast brt europe america asia australia`)
	localHintWords = vocabulary(`not_(in_)?(utc|gmt) [ecmp]st\d[ecmp]dt (pacific|eastern|central|mountain)_(standard|daylight) (local|wall)_clock daylight_savings? dst
		(times?|timestamps?|clock|hora|heure|zeit)_(*_){0,3}(local|lokal|ldt|pacific|eastern|mountain|peninsular)
		(times|time_?stamps?|tijden|zeiten|horas|heures)_(*_){0,3}[ie]n_(*_){1,3}(time|tijd|zeit) all_times_(*_){1,4}time times_are_(*_){1,3}time
		(time|clock)_(offset|shift)_(0?[1-9]\d?h?)`)
	otherTimeWords = vocabulary(`(start*|begin*|end|stop|mid*|mean|sampl*|collection|measurement|fill*|decimal|real|unix|posix|epoch|excel|iso|date|and)_time`)
	offsetWords    = vocabulary(`(behind|ahead_of|east_of|west_of|hinter|vor)_(utc|gmt) (add|subtract)_\d+_?(h|hrs?|hours?) (utc|gmt)_(plus|minus)`)
	zoneKeyWords   = vocabulary(`time_?zone tz zeitzone fuseau* zona_horaria huso_horario fuso_orario tijdzone (utc|gmt)_offset`)
	utcWords       = vocabulary(`utc gmt ut z zulu tu universal_time greenwich epoch unix posix`)

	// Which part of its period a time marks.
	timeWords   = vocabulary(`times? timestamps? stamp(s|ed)? dates? datetime label* reported *zeit* datum horodat* heures? horas? fechas? tijd* orario`)
	endingWords = vocabulary(`(hour|hr|period|interval|time)s?_ending hour_end(ed)? (stunden|intervall|perioden)ende fin_d_heure hora_final`)
	endOfWords  = vocabulary(`end_of_(the_|each_|an?_)?(*_){0,3}(hour|period|interval|average) (period|interval)_end (preceding|previous)_(hour|60_min*)
		ende_(des|der)_*(intervall|stunde|zeitraum|periode)* fin(al)?_(de|du|del)_(l_|la_)?(heure|hora|period[eo]|interval*|pas_de_temps)
		fine_(dell_|del_)?(ora|periodo|intervallo) einde?_(van_)?(het_)?(uur|interval) (time_?)?stamps?_(is_|are_|at_)?end`)
	middleOfWords = vocabulary(`(middle|mid_?point|cent(re|er))_of_(the_|each_|an?_)?(*_){0,2}(hour|period|interval) cent(red|ered)_on_the_(hour|interval)
		(stunden|intervall)mitte mitte_(des|der)_*(intervall|stunde|zeitraum)* milieu_de_(l_|la_)?(heure|periode|intervalle)`)
	// These may tell what a time marks, or be about something else.
	stampHintWords = vocabulary(`(times?|time_?stamps?|stamps?|zeit*|heure|hora)_([a-z]+_){0,3}(end|ende|fin|final|mid_?point|middle|cent(re|er|red|ered)|mitte)
		(averages?|averaged|means?|mittel*)_(*_){0,3}(preceding|previous|ending|vorangegangenen)
		(hour|minutes|period|interval)_(before|up_to|prior_to)_(the_|each_)?(*_)?(time*|stamp) (close|conclusion)_of_(the_|each_)?(*_){0,2}(hour|period|interval)
		right_label* label_right (backward|trailing)s?_(*_)?(averag*|means?) averag*_backwards?`)
	beginningWords = vocabulary(`(hour|period|interval|time)_(beginning|starting) (start|beginning)_of_(the_|each_)?(*_){0,2}(hour|period|interval)`)
	hourWords      = vocabulary(`he hours? hr stunde* uur ora godzina`)
	endWords       = vocabulary(`he end ending ende endzeit* *(stunden|intervall)ende stop fin fine einde? eindtijd until bis`)
	partWords      = vocabulary(`start* begin* bgn debut inicio mid* mitte cent(re|er|red|ered)`)
	secondsWords   = vocabulary(`s secs? seconds sekunden`)
	hourlyWords    = vocabulary(`hourly minute stunden* horaires? horari[oa]s?`)
	longMeanWords  = vocabulary(`(daily|weekly|monthly|annual|running|rolling|moving|(8|24)_?h(our|r)?)_(8_hour_)?(means?|averages?)
		(tages|wochen|monats)mittel* gleitende* moyennes?_(journalieres?|mensuelles?|glissantes?) medias?_(diarias?|mensual*|movil*)`)

	// The brackets of a time's name are understood if each of their words is among these.
	timeNoteWords = []*regexp.Regexp{
		timeWords, utcWords, hourWords, endWords, partWords, secondsWords, samplingWords, handlingWords,
		vocabulary(`[ymdhsftzjan\d]+ mon mmm* iso* rfc* format* am pm dec* frac* years? yr months? days? min* ms milli* excel serial spreadsheet text string
			since midnight of the in at from to period interval averag* mean sample flask approx* jahr tag monat von`),
	}

	// What a second time is the time of.
	samplingWords = vocabulary(`coll collect* sampled sampling samp taken field probe(n)?nahme* entnahme* prelev* echantillonnage muestreo coleta campionamento prelievo monstername`)
	handlingWords = vocabulary(`anal[yi]* measured report* receiv* ship* sent submi* creat* modif* updat* chang* process* calib* export* graphit* extract* prep*
		evacu* install* expir* revis* valid* insert* upload* download* publi* mess(datum|ung) eingang* bericht* reception`)

	// What was measured.
	airWords  = vocabulary(`air ambient amb atm atmos* outside outdoor *luft ambiant ambiente aire aria *lucht sample smp probe echantillon muestra meas measure*`)
	tankWords = vocabulary(`std standards? tank cylinder target tgt [ls]tt cal calib calibration calgas blank ref reference zero span wt wg working_gas flush* purg*
		kalib* (pruf|pruef|eich|null|referenz|ziel|arbeits)(gas|luft) spul* spuel* etalon* cible bouteille patron calibracion calibrazione bombola ijkgas ox_?(i|ii|1|2) oxa oxalic* iaea`)
	sampleWords         = vocabulary(`flask* grab integrated event background bg duplicate replicate pair routine regular hourly continuous in_?situ inlet* intake* \d+_?m`)
	switchWords         = vocabulary(`is on mode active state cal calib calibration calibrating tank cylinder target zero span flush* purg* kalib*`)
	typeWords           = vocabulary(`*type *typ tipo art mode modus state source gas probenart stream`)
	parameterWords      = vocabulary(`param* species gas pollutant compound component variable analyte substance komponente schadstoff stoff polluant contaminante inquinante`)
	substanceWords      = vocabulary(`co co2 ch4 carbon_(mon|di)oxide kohlen(stoff)?(mon|di)oxid monox[yi]d[eo]* methane? no2 nox o3 ozone? so2 pm nh3 h2o n2o benz* nitr* particul*`)
	radiocarbonWords    = vocabulary(`radiocarbon* radiokohlenstoff radiocarbono? a_?14_?c 14_?co2`)
	unfractionatedWords = vocabulary(`(not|un|non|nicht|without|no)_?(been_)?(correct|normali|korrig)*_(*_){0,4}(fractionation|*fraktionierung|δ13c|d13c) (no|without)_(*_)?fractionation_correction`)
	wetWords            = vocabulary(`wet_(air_)?(mole|mixing|values?|basis) not_(been_)?(corrected_for_(water|h2o)|dried|water_corrected) no_water_(vapou?r_)?correction`)

	// Whether a row is sound.
	flagWords = vocabulary(`*flag* qc qa qaqc qf valid* invalid reject* outlier exclu* status diag* alarm* warn* fault* error_?code err_code quality qualifier usable use keep discard ok good bad
		qualitat* gultig* gueltig* kennung fehlercode qualite etat calidad estado bandera qualita kwaliteit geldig`)
	// These are about the instrument, and count beside a column of flags.
	statusWords = vocabulary(`status diag* alarm* error_?code`)
	// These tell a fault or a tank even within a sentence.
	faultSentenceWords = vocabulary(`do_not_use leak(ed|y|ing|age)? contaminated invalid undicht nicht_verwenden`)
	tankSentenceWords  = vocabulary(`(calibration|cal|target|span|zero|reference|standard)_(gas|air|tank|cylinder|run)`)
	negationWords      = vocabulary(`no without ok passed kein* sans sin`)
	errorWords         = vocabulary(`err errors? fehler erreur`)
	faultWords         = vocabulary(`bad invalid* reject* discard* exclude* suspect* doubtful questionable fail* fault* error leak* contaminat* maintenance do_not_use
		ungultig ungueltig verworfen undicht wartung storung defekt rejete* fuite rechazad[oa] fuga`)

	// Where the air came from.
	valveWords  = vocabulary(`*valve* solenoids? sv mpv* valco vici *ventil *ventil(stellung|position) *vanne valvula valvola klep`)
	portWords   = vocabulary(`inlet port intake einlass ansaug* entree entrada inlaat`)
	heightWords = vocabulary(`height ht hgt *hohe *hoehe hauteur altura altezza *hoogte`)
	siteWords   = vocabulary(`site station tower mast standort mess(stelle|station|ort) turm estacion sitio stazione`)
	// These may also mean something else, such as a line of the file.
	placeWords      = vocabulary(`z alt altitude elev elevation instrument analy[sz]er sensor device line level position pos channel stream manifold leitung kanal ebene ligne niveau linea nivel`)
	locationWords   = vocabulary(`location place city town ort stadt lieu ville lugar ciudad locatie`)
	coordinateWords = vocabulary(`lat latitude lon long longitude`)
	labelWords      = vocabulary(`inlet intake number no nr num nummer numero id code name nom nombre index position sample sampling air gas active current m agl magl de du d la of`)

	// Units.
	unitWords        = vocabulary(`units? uom *einheit(en)? unites? unidad(es)? unita eenheid enhet jednostka`)
	convertedWords   = vocabulary(`conver* original* umgerechnet umrechnung`)
	referenceWords   = vocabulary(`standard_(conditions?|temperature) reference_(conditions?|temperature) stp ntp normali[sz]ed standardi[sz]ed referred bezug* bezogen normbedingung*`)
	uncertaintyWords = vocabulary(`*err *error* unc *uncert* *unc sig sigma σ sd std *stdev precision *fehler *unsicherheit erreur incert* onzekerheid plus_?minus *abweichung deviation [des]_d14c
		ci confidence erro errore bład niepewnosc chyba hiba virhe osakerhet usikkerhe[td] *误差* *誤差* погрешность ошибка`)
)

// vocabulary makes a pattern that finds any of the words, with or without a number after it.
func vocabulary(words string) *regexp.Regexp {
	words = strings.NewReplacer("_", " ", "*", `[^ ]*`).Replace(strings.Join(strings.Fields(words), "|"))
	return regexp.MustCompile(`(?:^| )(` + words + `)\d*(?: |$)`)
}

// plain gives the words of a text in lower case, without accents and with one
// space between them. "InletNo." and "inlet_no" are both "inlet no".
func plain(s string) string {
	var words strings.Builder
	var last rune
	for _, r := range norm.NFKD.String(s[:min(len(s), 2000)]) {
		switch {
		case unicode.Is(unicode.Mn, r):
			continue
		case !unicode.IsLetter(r) && !unicode.IsDigit(r):
			r = ' '
		case unicode.IsUpper(r) && unicode.IsLower(last):
			words.WriteByte(' ')
		}
		words.WriteRune(unicode.ToLower(r))
		last = r
	}
	return strings.Join(strings.Fields(words.String()), " ")
}

// madeOf reports whether a name has a word of the vocabulary, and otherwise only such as "number".
func madeOf(name string, words *regexp.Regexp) bool {
	for word := range strings.FieldsSeq(name) {
		if !words.MatchString(word) && !labelWords.MatchString(word) {
			return false
		}
	}
	return words.MatchString(name)
}

// fold gives one spelling to text in which signs matter too.
func fold(s string) string { return strings.ToLower(norm.NFKC.String(s)) }
