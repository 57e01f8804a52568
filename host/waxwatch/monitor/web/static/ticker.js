// A worker that answers after a delay. A hidden tab's own timers can be held to one a minute.

onmessage = ({ data: [id, ms] }) => setTimeout(() => postMessage(id), ms);
