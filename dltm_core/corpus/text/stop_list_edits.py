"""What is added to each stopwords-iso list, and which of its words stay because they name subjects.

A corpus of format 1 did not save its list, which was made with the `FIRST_` tables alone.
"""

FIRST_SPARED = {
    "de": """gott mann mensch menschen mittel ordnung recht rechte rechten rechter rechtes zeit
        suche wissen dasein""",
    "es": """acuerdo empleo estado estados general informe mayor pais poder trabajo trabajar valor
        verdad tiempo""",
    "fr": """avions droite essai état exterieur force mine naturel naturelle naturelles parole
        pièce retour valeur voie""",
    "it": """citta città consiglio forza futuro generale gente gruppo mondo paese persone scopo
        stati stato tempo titolo uomo vita lavoro governo ministro""",
    "pt": """apoio área caminho conselho corrente direita estado grupo local maioria obra pessoas
        poder povo sistema tempo trabalhar trabalho valor verdade viagem""",
    "ru": """вода война вопрос глаз голова голос город дверь деньги дом дорога душа жена женщина
        жизнь земля книга комната люди мать машина мир мира москва народ ночь окно отец правда
        работа работать ребенок россия рука русский свет сила слово советский стол страна товарищ
        улица человек""",
}
FIRST_ADDED = {
    "de": "unserem unseren unseres nämlich eigentlich bzw usw dr nr ca",
    "ja": "ます まし ませ でし です てい ない なかっ いく くる",
}

# These two lists are not of function words at all, so `ADDED` takes their place.
REPLACED = ("ms", "ur")
SPARED = {
    "ar": "قوة",
    "bg": "живот време година години ден свят хора жена дом вода",
    "da": "mand",
    "fa": "مردم راه زمان جای کار گروه",
    "hi": "वर्ग घर",
    "id": "masalah bekerja waktu pihak soal tempat bapak ibu",
    "mr": "काम माहिती",
    "no": "folk arbeid makt verdi navn rett tid stat",
    "ro": "drept acord timp",
    "sv": "rätt",
    "sw": "watu sauti mtu",
    "vi": "nước nhà người dân tiền việc quả đời vùng số điểm luật tin chính bệnh",
}
ADDED = {
    "ar": "يا أيضا أنه أنها الذين هناك بين عند كل بعد قبل غير حتى",
    "bn": "সাথে এক একটা একজন",
    "ca": "se cap ara",
    "el": """είναι ότι ήταν είμαι είσαι είμαστε έχει έχουν έχω έχουμε είχε είχαν αυτό αυτή αυτά ένα
        ένας έναν μια μία μιας ενός από στο στη στην στον στα στις στους της τις τους μου σου μας
        σας όλα όλοι όλες όλο κάθε κάτι πολύ πιο όμως ακόμα ακόμη μόνο τώρα εδώ εκεί όταν όπως όπου
        γιατί επειδή όχι ναι μέσα χωρίς πριν μετά επίσης μπορεί πρέπει οποία οποίο οποίος οποίοι
        οποίες άλλα άλλο άλλη άλλες ούτε έτσι τότε τόσο όσο ήδη ενώ μέχρι μεταξύ εγώ εμείς εσύ""",
    "he": "יותר לך הזה שלא זו שהוא כדי עוד ולא כמה כבר",
    "hi": "क्या अब वो हम रही",
    "hr": "više sad može ima zbog prema",
    "ja": "てる って たら けど だけ",
    "lt": """ir iš yra buvo bus būti būtų nėra labai dėl gali jau už jo jos jų to mūsų jūsų savo
        turi jie jis ji tačiau kad kaip tai su apie ar bet kai tik dar nuo iki per po prie į aš mes
        jūs man mano čia kas ką kur kuris kuri kurie kurios taip pat šis ši šio šią tas visi daug
        daugiau nes net nei arba tarp prieš pagal jei""",
    "lv": """kas es nav to tas tā man ko kad tu vēl ļoti savu tev viņš viņa šo šis šī mēs kur jūs
        mums mūsu viņi viss visu kurš kura""",
    "ms": """ada adalah agar akan aku anda antara apa apabila atas atau bagaimana bagi bahawa bahkan
        banyak bawah beberapa begitu beliau belum bersama bila boleh bukan dalam dan dapat dari
        daripada demikian dengan di dia hanya hingga ia iaitu ialah ini itu jadi jika juga kalau
        kami kamu kata katanya ke kemudian kepada kerana ketika kini kita lagi lain lalu lebih maka
        mana manakala masih melalui memang mempunyai mengenai menjadi menurut mereka merupakan
        meskipun mungkin namun oleh pada paling para pernah perlu pula pun sahaja saja sama sambil
        sampai sana sangat satu saya sebagai sebelum sebuah secara sedang sehingga sejak selain
        selama selepas semasa sementara semua sendiri seorang seperti serta setelah setiap siapa
        sini suatu sudah supaya tak tanpa tapi telah tentang terhadap termasuk tersebut tetapi tiada
        tidak turut untuk walaupun yang""",
    "ro": "și își ești aș niște totuși deși același aceeași ți îți toți",
    "sk": "veľmi",
    "sl": "še tem ter zaradi",
    "tl": "si mo pag lang naman rin upang mas po nang ba kay",
    "uk": """на не за його то по ще які вже якщо або мене щоб мені тут буде і й у в з із до що це як
        а та але від для про при він вона воно вони ми ви ти я її їх їм йому нас вас нам вам був
        була було були бути є цей ця ці цього цьому той так також тому коли де чи ж же би б який яка
        яке якого лише тільки дуже після через під над між без все всі свій свої своїх може ні""",
    "ur": """کا کی کے کو نے سے میں پر تک اور یا لیکن مگر کہ اگر تو بھی ہی نہ نہیں یہ وہ اس ان اسے
        انہیں انہوں جو جس جن جب تب اب کب کیا کیوں کیسے کہاں یہاں وہاں ہے ہیں ہوں ہو تھا تھی تھے
        ہوا ہوئی ہوئے ہوتا ہوتی ہوتے ہونے گا گی گے گیا گئی گئے کر کرنا کرنے کرتا کرتی کرتے کریں کیے
        رہا رہی رہے دیا دی لیے لئے ساتھ بعد پہلے ایک کوئی کچھ کسی سب ہر بہت زیادہ ہم تم آپ مجھے
        ہمیں میرا میری میرے ہمارا ہماری ہمارے اپنا اپنی اپنے والا والی والے سکتا سکتی سکتے جا جاتا
        جاتی جائے پھر صرف طرح طرف ایسا ایسے کہا بلکہ جبکہ تاکہ کیونکہ""",
}
