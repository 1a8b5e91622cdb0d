const element = document.getElementById("api-docs");

SwaggerUIBundle({
  url: element.dataset.schema,
  domNode: element,
  validatorUrl: null,
  defaultModelsExpandDepth: -1,
  syntaxHighlight: false,
  requestInterceptor(request) {
    request.headers["X-CSRFToken"] = document.querySelector("[name=csrfmiddlewaretoken]").value;
    return request;
  },
});
