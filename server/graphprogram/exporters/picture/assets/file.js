showPicture(document.getElementById("viewer"), parseJson(document.getElementById("picture").textContent));
