// Questions to the server.

/** The answer, in which every failure is a list of `errors`. */
export async function ask(topic, question, signal) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(`api/${topic}`, { method: "POST", headers, body: JSON.stringify(question), signal });
    return await response.json();
  } catch {
    return { errors: [{ message: "The workbench does not answer.", remedy: "Start it again with kermack serve." }] };
  }
}

/** A function that runs one job at a time, so that answers come in order. Of the jobs that wait, the newest is kept. */
export function oneAtATime() {
  let waiting = null;
  let isBusy = false;
  return async (job) => {
    waiting = job;
    if (isBusy) return;
    isBusy = true;
    try {
      while (waiting) {
        const next = waiting;
        waiting = null;
        await next();
      }
    } finally {
      isBusy = false;
    }
  };
}
