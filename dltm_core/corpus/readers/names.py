"""What a column's name, or a cell's stock phrase, says about its contents."""

from __future__ import annotations

import re


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


TEXT = _set(
    """text texts fulltext abstract abstracts ab body content contents speech transcript tweet
    message post selftext comment comments review article explanation description summary document
    passage paragraph lyrics caption story texte texto testo tekst inhalt rede contenu resumen
    текст 内容 正文 本文"""
)
TITLE = _set("title ti headline heading titel titre titulo título titolo 标题")
NOT_TEXT = _set(
    """author authors affiliation affiliations address addresses references reference cited url
    link links id ids doi funding editor editors email name names file path keywords correspondence
    user source publisher journal copyright retweeted quoted referenced parent"""
)
FILE = _set("file files filename filenames fname path filepath datei fichier archivo")
ID = _set("id ids doc docid document key name")
KEY = _set("id docid key number no uuid guid url link permalink doi pmid eid ut file ts")
POST = _set("text tweet message post content body caption comment")
PROFILE = _set("description bio biography profile about signature")
ACCOUNT = _set("screen screenname username user handle followers follower account")
DATE = _set(
    """date dates datetime timestamp time year yr created posted day month quarter decade when ts dt
    datum jahr fecha año ano anno année annee jaar дата год 日期 时间 年 日付 utc unix epoch yyyymm
    yyyymmdd yearmonth ym"""
)
PUBLISHED = _set("publication published publish pub pubdate pubyear py dp issued")
WRITING = _set("create creation submit submitted opened sent written received")
FILLERS = _set("at on of and full ms iso gmt local")
PERIOD = _set("period periods slice wave session round step t week congress")
OTHER_DATE = _set(
    """updated update modified edited accessed access retrieved downloaded exported export scraped
    crawled collected indexed added entry revised accepted birth born death
    conference end expiry expires revision rev modification mod changed amended edit last latest
    expiration fetched ingested archived load seen join joined registered dob subreddit
    retweeted quoted parent embed"""
)
PERSON = _set("author user account owner profile member creator speaker poster channel actor")
CHAT = _set("sender chat reactions subtype")
BEGINNING = _set("created creation joined join registered registration since birth born dob signup")
NOT_DATE = _set(
    """id ids pmid doi isbn issn page pages pp volume vol issue number no num nr n count counts
    cited citations words length score likes retweets replies favorites views code zip row index
    price amount total"""
)
_GLUED_PERSON = re.compile("(?:user|author|account)(?:creat|join)", re.IGNORECASE)
_GLUED_REVISION = re.compile("updated|modified|revised|lastupdate|extracted", re.IGNORECASE)
_WORD_COUNTS = re.compile(
    r"(?:(?:uni|bi|tri|n)gram|word|term|token|lemma)s?[ _]?(?:count|freq|frequencie|frequency)s?"
    r"|unigrams|bow|bag[ _]?of[ _]?words",
    re.IGNORECASE,
)
_ROW_LABEL = re.compile(
    r"column 1|unnamed: ?\d|x(?:\.?1)?|v1|\.{3}1|#|level_0|index"
    r"|row[ ._]?(?:names?|n[or]|number|id)?",
    re.IGNORECASE,
)

# What databases and messengers write where there is no text.
_ABSENT = (
    r"\W*(?:(?:no|without) (?:abstract|text|title|summary|description|content)"
    r"(?: is)?(?: available| provided| found)?(?: for this \w+)?"
    r"|(?:(?:abstract|text) )?(?:not available|unavailable|missing)|n/?a|nan|null|none)\W*"
    r"|\[(?:deleted|removed)\]|#(?:value!|ref!|name\?|div/0!)"
    r"|<media omitted>|(?:image|video|audio|sticker|gif) omitted|<(?:medien|médias|multimedia) \w+>"
    r"|<attached: [^>]*>"
)
# WhatsApp's notices of a message that was deleted, by its sender or by the user.
_DELETED = (
    "(?:this message was|you) deleted(?: this message)?",
    "se eliminó este mensaje|este mensaje fue eliminado|(?:eliminaste|has eliminado) este mensaje",
    "diese nachricht wurde gelöscht|du hast diese nachricht gelöscht",
    "ce message a été supprimé|vous avez supprimé ce message",
    "(?:es[st]a )?mensagem (?:foi )?(?:apagada|eliminada)|(?:você )?apagou es[st]a mensagem",
    "questo messaggio è stato eliminato|hai eliminato questo messaggio",
    "dit bericht is verwijderd|(?:u hebt|u heeft|je hebt) dit bericht verwijderd",
    "(?:aquest missatge s['’]ha|has) (?:suprimit|eliminat)(?: aquest missatge)?",
    "(?:detta|det här) meddelandet? (?:har )?(?:raderats|raderades|tagits bort|togs bort)",
    "denne (?:besked|meldingen) (?:blev|ble|er) slettet|tämä viesti (?:on poistettu|poistettiin)",
    "(?:ta )?wiadomość została usunięta|usunęłaś tę wiadomość|usunąłeś tę wiadomość",
    "tato zpráva byla (?:odstraněna|smazána)|acest mesaj a fost șters",
    "(?:данное|это) сообщение (?:было )?удалено|вы удалили (?:данное|это) сообщение",
    "це повідомлення (?:було )?видалено|αυτό το μήνυμα διαγράφηκε",
    "bu mesaj silindi|bu mesajı sildiniz",
    "(?:pesan|mesej) ini (?:telah )?(?:dihapus|dipadam)|anda (?:telah )?menghapus pesan ini",
    "تم حذف هذه الرسالة|(?:لقد|أنت) حذفت هذه الرسالة|این پیام حذف (?:شد|شده است)",
    "(?:ה?הודעה (?:זו|הזו) נמחקה|מחקת (?:את )?ה?הודעה ה?זו)",
    "(?:यह (?:मैसेज|संदेश)|इस (?:मैसेज|संदेश) को) (?:डिलीट कर|हटा|मिटा) दिया गया(?: है| था)?",
    "このメッセージは削除されました|삭제된 메시지입니다|此訊息已刪除|(?:这条|此)消息已被?删除",
)
_MISSED_CALL = (
    "missed (?:group )?(?:voice|video) call|verpasster (?:sprach|video)anruf",
    "(?:video)?llamada (?:de voz )?perdida|chamada de (?:voz|vídeo) perdida",
    "appel (?:vocal|vidéo) manqué|(?:video)?chiamata (?:vocale )?persa|waiting for this message",
)
_PLACEHOLDER = re.compile(
    rf"{_ABSENT}|(?:{'|'.join((*_DELETED, *_MISSED_CALL))})[.。।]?", re.IGNORECASE
)


def words_of(name: str) -> set[str]:
    """The words of a name such as "createdAt", "pubmedID" or "Publication Year"."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def is_of_a_person(name: str) -> bool:
    """Whether the name is like author.createdAt: when a writer was born or opened an account."""
    words = words_of(name)
    is_named = (words & PERSON and words & BEGINNING) or _GLUED_PERSON.search(name)
    return bool(is_named) and not words & (POST | {"review", "status"})


def is_other_date(name: str) -> bool:
    """Whether the name dates something else than the writing, such as a revision or a download."""
    return bool(words_of(name) & (OTHER_DATE | PERSON) or _GLUED_REVISION.search(name))


def is_of_word_counts(name: str) -> bool:
    """Whether the name is like unigramCount or word_freq."""
    return _WORD_COUNTS.fullmatch(name.rpartition(".")[2]) is not None


def is_row_label(name: str) -> bool:
    """Whether the name is blank, or one that R and pandas give to their row numbers."""
    return _ROW_LABEL.fullmatch(name) is not None


def is_familiar(cell: str) -> bool:
    """Whether a cell reads like the name of a text or date column."""
    words = words_of(cell) - FILLERS if len(cell) < 40 else set()
    return bool(words) and words <= TEXT | TITLE | DATE | PUBLISHED | {"period"}


def is_placeholder(text: str) -> bool:
    """Whether a cell only says that there is no text, as "[No abstract available]" does."""
    return len(text) < 60 and _PLACEHOLDER.fullmatch(text) is not None
