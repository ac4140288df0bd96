const all = (selector) => [...document.querySelectorAll(selector)];

// MLflow shows the page in a sandboxed frame, where a link to a section goes nowhere by itself,
// and where the address cannot change. The entry in the history lets Back return.
function show(hash) {
  const section = document.getElementById(hash.slice(1));
  if (section) (section.open = true), section.scrollIntoView();
}
for (const link of all("nav a"))
  link.onclick = (event) => {
    event.preventDefault();
    history.pushState(null, "", top === self ? link.hash : undefined);
    show(link.hash);
  };
show(location.hash);

const enlarged = document.querySelector("dialog");
enlarged.onclick = () => enlarged.close();
for (const button of all("figure button"))
  button.onclick = () => {
    enlarged.querySelector("div").replaceChildren(button.firstElementChild.cloneNode());
    enlarged.showModal();
    enlarged.scrollTo(0, 0);
  };

// A group's heading stays in sight just below the columns' headings.
const measure = new ResizeObserver((heads) => {
  for (const { target } of heads)
    target.parentNode.style.setProperty("--head", `${target.offsetHeight}px`);
});
for (const head of all("thead")) measure.observe(head);

onbeforeprint = () => all("details").forEach((section) => (section.open = true));
