// What the modules use of Dash's front end, and of its exchange with the server.
type DashId = string | Record<string, string>;
type DashProps = Record<string, unknown>;

interface DashValue {
  id: DashId;
  property: string;
  value?: unknown;
}

interface CallbackRequest {
  output: string;
  outputs?: unknown;
  inputs: (DashValue | DashValue[])[];
  state?: (DashValue | DashValue[])[];
  changedPropIds: string[];
}

interface CallbackAnswer {
  multi?: boolean;
  response?: Record<string, DashProps>;
  sideUpdate?: Record<string, DashProps>;
}

interface DashComponent {
  type: string;
  props: DashProps;
}

interface CaseKey {
  id: string;
  revision: number;
}

declare const dash_clientside: {
  callback_context: { inputs_list: DashValue[] };
  set_props(id: DashId, props: DashProps): void;
};

declare const dash_component_api: {
  getLayout(id: DashId): DashComponent | undefined;
};

interface PlotlyChart extends HTMLElement {
  data: { name?: string; hoverinfo?: string; x?: unknown[]; y?: unknown[] }[];
  layout: {
    title?: unknown;
    showlegend?: boolean;
    margin?: Record<string, number>;
    meta?: { title?: string; cautions?: string[]; table?: unknown[][] };
    xaxis?: { title?: { text?: string } };
    yaxis?: { title?: { text?: string } };
  };
}

declare const Plotly: {
  toImage(figure: unknown, options: Record<string, unknown>): Promise<string>;
};
