"""The report's HTML. It is rendered with escaping on, and its policy lets it fetch nothing."""

TEMPLATE = """\
<!doctype html>
<meta name="generator" content="DLTM Explorer">
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline';
  img-src data: blob:; script-src 'nonce-{{ nonce }}' 'unsafe-eval'">
<title>{{ title }}</title>
<style>
body { font: 16px/1.55 system-ui, sans-serif; color: #22252b; background: #fff;
  max-width: 66rem; margin: 2.5rem auto; padding: 0 1.5rem; overflow-wrap: anywhere; }
h1 { margin-bottom: 0; }
h2 { margin-top: 2.6rem; border-bottom: 1px solid #ddd; }
h2, h3, h4 { break-after: avoid; }
h3 { margin-top: 2.2rem; }
h4 { margin-bottom: 0.3rem; }
a { color: #0072b2; }
nav a { margin-right: 1.2rem; }
figure { margin: 0.8rem 0; min-width: 0; break-inside: avoid; }
.chart { width: 100%; overflow-x: auto; }
.chart svg { display: block; max-width: 100%; height: auto; }
figcaption, .note { color: #5d636e; font-size: 0.88rem; }
.pair { display: grid; grid-template-columns: 3fr 2fr; gap: 1.5rem; }
.box { border: 1px solid #ddd; border-radius: 6px; padding: 0.7rem 1rem; margin: 0.8rem 0; }
.box ul { margin: 0.3rem 0; padding-left: 1.3rem; }
.warning { background: #fff6e0; border-color: #e69f00; }
table { border-collapse: collapse; width: 100%; font-size: 0.92rem; }
th, td { text-align: right; padding: 0.25rem 0.6rem; border-bottom: 1px solid #eee; }
th { overflow-wrap: normal; }
th:first-child, td:first-child, .words :last-child { text-align: left; }
pre { background: #f6f7f9; padding: 1rem; white-space: pre-wrap; columns: 18rem; }
summary { cursor: pointer; color: #0072b2; }
@media (max-width: 640px) { .pair { grid-template-columns: 1fr; } }
@media print { nav { display: none; } body { print-color-adjust: exact; } }
</style>
{% macro show(figure) -%}
<figure><div class="chart" id="chart-{{ report.add(figure.chart) }}"></div>
<figcaption>{{ figure.caption | unescaped }}</figcaption></figure>
{%- endmacro %}
{% macro table(rows, linked=False) -%}
<table><tr>{% for name in rows[0] %}<th>{{ name }}</th>{% endfor %}</tr>
{% for row in rows %}{% set place = loop.index0 %}<tr>{% for cell in row.values() %}<td>
{%- if linked and loop.first %}<a href="#topic-{{ topics[place].id }}">{{ cell }}</a>
{%- else %}{{ cell }}{% endif %}</td>{% endfor %}</tr>
{% endfor %}</table>
{%- endmacro %}
<h1>{{ title }}</h1>
<p class="note">{{ subtitle }}</p>
{% if provisional %}<p class="box warning"><b>Provisional.</b> {{ provisional }}</p>{% endif %}
<div class="box{{ '' if verdict.state == 'all' else ' warning' }}"><b>{{ verdict.headline }}.</b>
<ul>{% for reason in reasons %}<li>{{ reason }}</li>{% endfor %}</ul>
{{ verdict.advice }}{{ key }}
{% if fine_verdict %}<p>Here a branch counts as one topic, and its own topics are listed under it.
The verdict on those: <b>{{ fine_verdict.headline }}.</b> {{ fine_verdict.advice }}</p>
{% endif %}</div>
<nav>{% if answers %}<a href="#answers">Answers</a>{% endif %}<a href="#overview">Overview</a>
<a href="#topics">Topics</a>
{% if events %}<a href="#events">Events</a>{% endif %}
{% if groups %}<a href="#groups">Groups</a>{% endif %}
{% if effects %}<a href="#covariates">Covariates</a>{% endif %}<a href="#forecast">Forecast</a>
<a href="#fit">Fit</a><a href="#diagnostics">Diagnostics</a><a href="#methods">Methods</a>
<a href="#settings">Settings</a></nav>
<noscript><p class="box warning">The charts need JavaScript, but no network.</p></noscript>

{% if answers %}<h2 id="answers">Answers</h2>
{% for heading, parts in answers %}<h3>{{ heading }}</h3>
{% for part in parts %}{% if part is string %}<p>{{ part }}</p>{% else %}{{ show(part) }}{% endif %}
{% endfor %}{% endfor %}{% endif %}

<h2 id="overview">Overview</h2>
{% for figure in report.every_trend() %}{{ show(figure) }}{% endfor %}
{% if jumps %}<h3>Sudden changes</h3>{{ table(jumps) }}{% endif %}
{% if topics[1:] %}<h3>Topics that go together</h3>
{{ show(report.correlations()) }}{% endif %}

<h2 id="topics">Topics</h2>
{% set summary, summary_note = report.summary() %}
{{ table(summary, linked=True) }}<p class="note">{{ summary_note }}</p>
{% for topic in topics %}
<h3 id="topic-{{ topic.id }}">{{ topic.name }}</h3>
<div class="pair">{{ show(topic.trend) }}{{ show(topic.words) }}</div>
{% if topic.survives %}<p>{{ topic.survives }}</p>{% endif %}
{% for figure in topic.more %}{{ show(figure) }}{% endfor %}
{% if topic.document %}<details><summary>Its most representative document ({{ topic.source }})
</summary><div class="box">{{ topic.document | safe }}</div></details>
{% else %}<p class="note">Its most representative document: {{ topic.source }}.</p>{% endif %}
{% if topic.parts %}<h4>Its topics</h4>{{ show(topic.parts[0]) }}
<details><summary>Their words, shares and changes</summary>{{ table(topic.parts[1]) }}</details>
{% endif %}{% endfor %}

{% if events %}<h2 id="events">Events</h2>
{% for name, test in events %}<h3>{{ name }}</h3>
{% if test is string %}<p>{{ test }}</p>{% else %}{{ show(test) }}{% endif %}
{% endfor %}{% endif %}

{% if groups %}<h2 id="groups">Groups</h2>
<p class="note">Each topic's mean share in the documents of the groups that give it most, among
those with {{ fewest_documents }} documents or more. Groups that wrote at different times may differ
for that reason alone.</p>
{% for name, rows in groups %}<h3>By {{ name }}</h3><div class="words">{{ table(rows) }}</div>
{% endfor %}{% endif %}

{% if effects %}<h2 id="covariates">Covariates</h2>
{% for heading, figures in effects %}<h3>{{ heading }}</h3>
{% for figure in figures %}{{ show(figure) }}{% else %}
<p>Too few periods hold both, so a difference cannot be told from change over time.</p>{% endfor %}
{% endfor %}{% endif %}

<h2 id="forecast">Forecast</h2>
{% if backtest %}<p class="{{ 'box warning' * backtest.failed }}">{{ backtest.brief }}</p>
{% endif %}{{ show(report.forecast()) }}

<h2 id="fit">Does the model fit?</h2>
<p><b>{{ fit.headline }}.</b> {{ fit.reason }} {{ fit.advice }}</p>{{ show(fit_figure) }}
<p>Among the documents, no topic explains {{ unexplained }}.</p>

<h2 id="diagnostics">Diagnostics</h2>
{% for check in verdicts %}<p><b>{{ check.headline }}.</b> {{ check.reason }}</p>{% endfor %}
{% for check in studies %}<p><b>{{ check.headline }}.</b> {{ check.reason }} {{ check.advice }}</p>
{% endfor %}{% if themes %}<h3>Themes without a topic of their own</h3>{{ table(themes) }}
{% endif %}{% for figure in report.diagnostics() %}{{ show(figure) }}{% endfor %}
{{ table(report.checks()) }}
<p class="note">R-hat (rank-normalised) and effective draws are those of the topic's prevalence in
its worst period. Spread is the width of its words' posterior as a share of the prior's.</p>
{% if variances %}{{ table(variances) }}{% endif %}
{% for sentence in limits + intrusion %}<p>{{ sentence }}</p>{% endfor %}

<h2 id="methods">Methods</h2>
<p>{{ methods }}</p>
<p class="note">Glynn, C., Tokdar, S. T., Banks, D. L. and Howard, B. (2015). Bayesian Analysis of
Dynamic Linear Topic Models.</p>
{% if notes %}<h4>Notes on the corpus</h4>
<ul>{% for note in notes %}<li>{{ note }}</li>{% endfor %}</ul>{% endif %}
{% if withheld %}<p class="note">This report was made without the texts. It leaves out
{{ withheld }} on how the corpus was read, since such notes can quote the source.</p>{% endif %}

<h2 id="settings">Settings</h2>
<pre>{{ settings }}</pre>

<script type="application/json" id="figures">{{ report.charts | tojson }}</script>
<script nonce="{{ nonce }}">{{ vega | safe }}</script>
<script nonce="{{ nonce }}">
(async () => {
  const { specifications, tables } = JSON.parse(document.getElementById("figures").textContent);
  const config = {
    font: "system-ui, sans-serif",
    view: { stroke: null },
    axis: { gridColor: "#eee", domainColor: "#ccc", tickColor: "#ccc", labelColor: "#5d636e",
      titleColor: "#5d636e", titleFontWeight: 400, labelFontSize: 11, titleFontSize: 12 },
  };
  for (const [index, { chart, tables: names }] of specifications.entries()) {
    const place = document.getElementById(`chart-${index}`);
    chart.datasets = { ...chart.datasets };
    for (const name of names) chart.datasets[name] = structuredClone(tables[name]);
    try {
      const { view } = await vegaEmbed(place, chart, { actions: false, renderer: "svg", config });
      view.addEventListener("click", (_, item) => {
        if (item?.cursor === "pointer") location.hash = `topic-${item.datum.topic}`;
      });
    } catch (error) {
      place.textContent = `This chart could not be drawn: ${error.message}`;
    }
    await new Promise((done) => setTimeout(done));
  }
  document.documentElement.dataset.drawn = "true";
})();
</script>
</html>
"""
