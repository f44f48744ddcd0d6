const menus = [...document.querySelectorAll("select")];

function show() {
  for (const part of document.querySelectorAll("[data-case], [data-outcome]")) {
    part.hidden = menus.some((menu) => (part.dataset[menu.name] ?? menu.value) !== menu.value);
  }
}

// The address keeps the choice, so that a reload or a link opens the same view.
function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  for (const menu of menus) {
    const known = [...menu.options].some((option) => option.value === asked.get(menu.name));
    menu.value = known ? asked.get(menu.name) : "0";
  }
  show();
}

for (const menu of menus) {
  menu.addEventListener("change", () => {
    show();
    location.replace("#" + new URLSearchParams(menus.map((each) => [each.name, each.value])));
  });
}
addEventListener("hashchange", followAddress);
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
document.querySelector("nav").hidden = menus.length === 0;
followAddress();
