// The portfolio's tables, and a warning once the page is old, as a mailed copy soon is.

function markAge() {
  const notice = document.getElementById("written");
  notice.hidden = Date.now() - Date.parse(notice.dataset.at) < 86400000;
  if (!notice.hidden) document.querySelectorAll(".clear").forEach((green) => green.classList.replace("clear", "outdated"));
}

document.querySelectorAll("table").forEach(enhanceTable);
markAge();
setInterval(markAge, 60000);
